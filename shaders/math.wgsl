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

// sin and cos are promised only within half a turn of zero. The second product keeps huge angles well scattered.
fn reduced(angle: f32) -> f32 {
    let turns = angle * 0.15915494;
    let rest = fma(angle, 6.420638e-9, turns - round(turns));
    return (rest - round(rest)) * 6.2831853;
}

// atan2 is not promised where x is zero.
fn angle_of(y: f32, x: f32) -> f32 {
    let slope = min(abs(x), abs(y)) / max(max(abs(x), abs(y)), 1.2e-38);
    var angle = atan(slope);
    angle = select(angle, 1.5707964 - angle, abs(y) > abs(x));
    angle = select(angle, 3.1415927 - angle, x < 0.0);
    return select(angle, -angle, y < 0.0);
}

// Goes by the bits, which no optimiser may reason away. NaN and infinity lie above every finite limit.
fn is_below(value: f32, limit: f32) -> bool {
    return bitcast<u32>(value) < bitcast<u32>(limit);
}
