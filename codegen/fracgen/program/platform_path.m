%% Building blocks
skew = @(v) [0 -v(3) v(2); v(3) 0 -v(1); -v(2) v(1) 0];
unit = eye(3);
about = @(k, angle) unit + sin(angle) * skew(unit(:, k)) + (1 - cos(angle)) * skew(unit(:, k))^2;
each = @(row) repmat(row, 6, 1);
outward = [cos(azimuth') sin(azimuth') zeros(6, 1)];
upward = each([0 0 1]);
% A move's speed ramps along the smooth step 3u^2 - 2u^3. This is its progress in the first half of its time.
early = @(x, r) (r * (min(x / r, 1)^3 - min(x / r, 1)^4 / 2) + max(x - r, 0)) / (1 - r);
progress = @(x, r) (x <= 0.5) * early(x, r) + (x > 0.5) * (1 - early(1 - x, r));
% A stop slows the passing of time to nothing.
slowed = @(time, from, span) min(time, from + span) - min(max(time - from, 0), span)^2 / (2 * span);
phase = @(move, time) min(max((slowed(time, move(6), move(7)) - move(2)) / move(3), 0), 1);

%% The path
samples = min(max(ceil(total_time / 0.02), 1), 2000) + 1;
t = linspace(0, total_time, samples)';
pose = zeros(samples, 6);
rate = pose;
acceleration = pose;
actuators = pose;
forces = pose;
h = 2e-4;
p = start_pose;
for n = 1:samples
    % Rates come from the poses just before and just after, which is why this instant comes last.
    around = zeros(3, 6);
    current = find(moves(:, 2) <= t(n), 1, 'last');
    for side = [1 3 2]
        wanted = [];
        if ~isempty(current)
            instant = t(n) + (side - 2) * h;
            move = moves(current, :);
            point = move(8:13) + (move(14:19) - move(8:13)) * progress(phase(move, instant), move(4));
            % At a VIA point the move before is still under way.
            prior = moves(max(current - 1, 1), :);
            if current > 1 && prior(5) == move(5) && prior(6) >= move(6)
                point = point - (prior(14:19) - prior(8:13)) * (1 - progress(phase(prior, instant), prior(4)));
            end
            if move(5)
                p = point;
            else
                wanted = point';
            end
        end
        % Inverse kinematics; repeated by Newton's method if the actuators are what is known.
        for attempt = 1:30
            R = unit;
            spins = zeros(3);
            for k = order
                spins(:, k) = R(:, k);
                R = R * about(k, p(3 + k));
            end
            arms = (platform - each(pivot)) * R';
            struts = each(origin + p(1:3) + pivot) + arms - base;
            q = sqrt(sum(struts.^2, 2));
            leverage = q;
            if horn > 0
                out = sum(struts .* outward, 2);
                up = struts(:, 3);
                q = asin((q.^2 + horn^2 - rod^2) ./ (2 * horn * hypot(up, out))) - atan2(out, up);
                struts = struts - horn * (diag(cos(q)) * outward + diag(sin(q)) * upward);
                leverage = horn * sum(struts .* (diag(cos(q)) * upward - diag(sin(q)) * outward), 2);
            end
            % Each actuator's rate for a velocity of the pivot and an angular velocity.
            J = diag(1 ./ leverage) * [struts cross(arms, struts, 2)];
            if isempty(wanted) || max(abs(wanted - q)) < 1e-14
                break;
            end
            p = p + ([J(:, 1:3) J(:, 4:6) * spins] \ (wanted - q))';
        end
        around(side, :) = p;
    end
    v = (around(3, :) - around(1, :)) / (2 * h);
    a = (around(3, :) - 2 * around(2, :) + around(1, :)) / h^2;

    % Newton's and Euler's equations, about the pivot.
    spin = zeros(3, 1);
    spin_rate = zeros(3, 1);
    for k = order
        spin_rate = spin_rate + spins(:, k) * a(3 + k) + skew(spin) * spins(:, k) * v(3 + k);
        spin = spin + spins(:, k) * v(3 + k);
    end
    lever = R * (com - pivot)';
    tensor = R * inertia * R';
    push = mass * (a(1:3)' + (skew(spin_rate) + skew(spin)^2) * lever - gravity');
    twist = tensor * spin_rate + skew(spin) * tensor * spin + skew(lever) * push;

    pose(n, :) = p ./ pose_scale;
    rate(n, :) = v ./ pose_scale;
    acceleration(n, :) = a ./ pose_scale;
    actuators(n, :) = q' / actuator_scale;
    forces(n, :) = (J' \ [push; twist])';
end

%% Results
fprintf('%.2f s of motion\n', total_time);
fprintf('final pose (%s):%s\n', pose_units, sprintf(' %.4f', pose(end, :)));
fprintf('final %s:%s\n', actuator_label, sprintf(' %.4f', actuators(end, :)));
fprintf('final %s:%s\n', force_label, sprintf(' %.4f', forces(end, :)));
fprintf('largest %s:%s\n', force_label, sprintf(' %.4f', max(abs(forces))));
if exist('OCTAVE_VERSION', 'builtin')
    can_plot = isguirunning();
else
    can_plot = usejava('desktop');
end
if can_plot
    subplot(2, 1, 1); plot(t, actuators); ylabel(actuator_label); legend('1', '2', '3', '4', '5', '6');
    subplot(2, 1, 2); plot(t, forces); ylabel(force_label); xlabel('t (s)');
end
