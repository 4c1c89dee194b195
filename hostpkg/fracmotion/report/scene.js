// The animation. It draws on a plain canvas, so that it needs no WebGL.
const styleOf = (name) => getComputedStyle(document.documentElement).getPropertyValue("--" + name).trim();
const colourOf = (index) => styleOf(index < 0 ? "text" : index % 6);
const player = { time: 0, playing: false, yaw: -0.9, pitch: 0.4, onTime: () => {} };

(() => {
  const { times, frames, lines, plates } = data.scene;
  const [canvas, play, scrub, clock] = ["scene", "play", "scrub", "clock"].map((id) => document.getElementById(id));
  const pen = canvas.getContext("2d");
  const duration = times[times.length - 1];

  function pointsNow() {
    const next = Math.max(times.findIndex((time) => time >= player.time), 1);
    const share = (player.time - times[next - 1]) / (times[next] - times[next - 1] || 1);
    return frames[next - 1].map((point, i) => point.map((value, k) => value + share * (frames[next][i][k] - value)));
  }

  function project([x, y, z]) {
    const across = x * Math.cos(player.yaw) - y * Math.sin(player.yaw);
    const away = x * Math.sin(player.yaw) + y * Math.cos(player.yaw);
    const depth = away * Math.cos(player.pitch) - z * Math.sin(player.pitch);
    const up = away * Math.sin(player.pitch) + z * Math.cos(player.pitch);
    const scale = (0.56 * Math.min(canvas.clientWidth, canvas.clientHeight)) / (1 + depth / 6);
    return [canvas.clientWidth / 2 + across * scale, canvas.clientHeight / 2 - up * scale, depth];
  }

  function stroke(points, colour, width, filled) {
    pen.beginPath();
    points.forEach(([x, y]) => pen.lineTo(x, y));
    Object.assign(pen, { strokeStyle: colour, fillStyle: colour + "38", lineWidth: width, lineCap: "round", lineJoin: "round" });
    if (filled) {
      pen.closePath();
      pen.fill();
    }
    pen.stroke();
  }

  function draw() {
    canvas.width = canvas.clientWidth * devicePixelRatio;
    canvas.height = canvas.clientHeight * devicePixelRatio;
    pen.scale(devicePixelRatio, devicePixelRatio);
    const points = pointsNow().map(project);
    const farthestFirst = (a, b) => points[b[0]][2] + points[b[1]][2] - points[a[0]][2] - points[a[1]][2];
    const drawPlate = (plate) => stroke(plate.map((i) => points[i]), styleOf("faint"), 2, true);
    drawPlate(plates[0]);
    for (const [from, to, colour, width] of [...lines].sort(farthestFirst)) stroke([points[from], points[to]], colourOf(colour), width);
    plates.slice(1).forEach(drawPlate);
    stroke(frames.map((frame) => project(frame[frame.length - 1])), styleOf("text"), 1);
    stroke([points[points.length - 1], points[points.length - 1].map((value) => value + 0.01)], styleOf("text"), 8);
    scrub.value = player.time / (duration || 1);
    clock.textContent = player.time.toFixed(1) + " s";
    player.onTime();
  }

  let previous;
  function advance(now) {
    if (!player.playing) return;
    player.time = (player.time + (now - (previous ?? now)) / 1000) % (duration || 1);
    previous = now;
    draw();
    requestAnimationFrame(advance);
  }

  function setPlaying(playing) {
    player.playing = playing;
    play.textContent = playing ? "Pause" : "Play";
    previous = undefined;
    requestAnimationFrame(advance);
  }

  play.onclick = () => setPlaying(!player.playing);
  scrub.oninput = () => {
    setPlaying(false);
    player.time = scrub.value * duration;
    draw();
  };
  let grip;
  canvas.onpointerdown = (event) => {
    grip = event;
    canvas.setPointerCapture(event.pointerId);
  };
  canvas.onpointerup = canvas.onpointercancel = () => (grip = undefined);
  canvas.onpointermove = (event) => {
    if (!grip) return;
    player.yaw += (event.clientX - grip.clientX) / 120;
    player.pitch = Math.min(Math.max(player.pitch + (event.clientY - grip.clientY) / 120, -0.3), 1.55);
    grip = event;
    draw();
  };
  new ResizeObserver(() => requestAnimationFrame(draw)).observe(canvas.parentElement);
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", draw);
})();
