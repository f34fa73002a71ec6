// Arithmetic that is defined for every argument. WGSL may assume that infinity and NaN never arise, so a singular
// point gives a huge number instead, and the walker that meets it is then seen to be lost.

const HUGE: f32 = 1e30;

fn divide(over: f32, under: f32) -> f32 {
    let singular = abs(under) <= abs(over) * (1.0 / HUGE);
    return select(over / select(under, 1.0, singular), HUGE, singular);
}

fn root(value: f32) -> f32 {
    return select(sqrt(max(value, 0.0)), HUGE, value < 0.0);
}

fn exponential(value: f32) -> f32 {
    return exp(clamp(value, -100.0, 88.0));
}

fn logarithm(value: f32) -> f32 {
    return select(-HUGE, log(max(value, 1.2e-38)), value > 0.0);
}

// WGSL promises only three digits of sin, cos and atan, and none for large angles. These are the polynomials of
// src/render/cpu/math.rs. The second product keeps huge angles well scattered.
fn turns_of(angle: f32) -> f32 {
    let turns = angle * 0.15915494;
    let rest = fma(angle, 6.420638e-9, turns - round(turns));
    return rest - round(rest);
}

// For at most a quarter of a turn.
fn sine_of_turns(turns: f32) -> f32 {
    let square = turns * turns;
    return turns * fma(fma(fma(fma(39.759827, square, -76.58117), square, 81.60248), square, -41.341682), square, 6.2831853);
}

fn sine(angle: f32) -> f32 {
    let turns = turns_of(angle);
    return sine_of_turns(max(min(turns, 0.5 - turns), -0.5 - turns));
}

fn cosine(angle: f32) -> f32 {
    return sine_of_turns(0.25 - abs(turns_of(angle)));
}

fn angle_of(y: f32, x: f32) -> f32 {
    let slope = min(abs(x), abs(y)) / max(max(abs(x), abs(y)), 1.2e-38);
    let square = slope * slope;
    let low = fma(fma(fma(-0.14197798, square, 0.19991872), square, -0.33333036), square, 1.0);
    let high = fma(fma(fma(fma(0.0027662835, square, -0.015731249), square, 0.042137623), square, -0.07456855), square, 0.10618371);
    var angle = slope * fma(high, (square * square) * (square * square), low);
    angle = select(angle, 1.5707964 - angle, abs(y) > abs(x));
    angle = select(angle, 3.1415927 - angle, x < 0.0);
    return select(angle, -angle, y < 0.0);
}

// Goes by the bits, which no optimiser may reason away. NaN and infinity lie above every finite limit.
fn is_below(value: f32, limit: f32) -> bool {
    return bitcast<u32>(value) < bitcast<u32>(limit);
}
