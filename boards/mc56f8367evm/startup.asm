; From a reset, or from the serial loader, to main(). The clock and the pins are left to board_start().
; The names that begin F_L come from linker.cmd. This has never been through the vendor's assembler.

VBA             EQU     $00F1AA
SIM_CONTROL     EQU     $00F350
SOFTWARE_RESET  EQU     $0010
INTERRUPT_MASK  EQU     $0300
NESTED_LOOPS    EQU     $8000
; CM, XP, R and SA, which compiled C takes to be clear.
OTHER_MODES     EQU     $01B0

        section board_startup
        org     p:
        GLOBAL  Fboard_reset
        GLOBAL  Fboard_unexpected
        XREF    Fmain
        XREF    F_Lvector_base
        XREF    F_Lstack_addr
        XREF    F_Lbss_addr
        XREF    F_Lbss_size
        XREF    F_Ldata_ROM_addr
        XREF    F_Ldata_RAM_addr
        XREF    F_Ldata_size

Fboard_reset:
; The loader may have left interrupts on. One already in the pipeline must still find the loader's table.
        bfset   #INTERRUPT_MASK,sr
        nop
        nop
        nop
        nop
        nop
        nop
        move.l  #>>F_Lvector_base,r0
        nop
        move.w  r0,x:>>VBA

        bfset   #NESTED_LOOPS,omr
        nop
        nop
        bfclr   #OTHER_MODES,omr
        nop
        nop

; Linear addressing, and an empty hardware stack.
        move.w  #-1,x0
        moveu.w x0,m01
        moveu.w hws,la
        moveu.w hws,la
        nop
        nop

; The stack grows upward from an even address, and C expects an odd SP.
        move.l  #>>F_Lstack_addr,r0
        move.w  #0,x0
        tfra    r0,sp
        nop
        nop
        move.w  x0,x:(sp)
        adda    #1,sp

        move.l  #>>F_Lbss_addr,r1
        move.l  #>>F_Lbss_size,r2
        nop
        tsta.l  r2
        beq     cleared
clear_word:
        move.w  x0,x:(r1)+
        dectsta r2
        bne     clear_word
cleared:

        move.l  #>>F_Ldata_ROM_addr,r3
        move.l  #>>F_Ldata_RAM_addr,r1
        move.l  #>>F_Ldata_size,r2
        nop
        tsta.l  r2
        beq     copied
copy_word:
        move.w  p:(r3)+,x0
        move.w  x0,x:(r1)+
        dectsta r2
        bne     copy_word
copied:

        jsr     Fmain

; Also every interrupt without a handler. Halting would leave the PWM running; a reset turns it off.
Fboard_unexpected:
        move.w  #SOFTWARE_RESET,x:>>SIM_CONTROL
        jmp     Fboard_unexpected

        endsec
        end
