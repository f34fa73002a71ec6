// Gamma, vibrancy, highlights and background: the twin of src/film/tone.rs.

struct Curve {
    background: vec4<f32>,
    exponent: f32,
    threshold: f32,
    slope: f32,
    vibrancy: f32,
    highlight_power: f32,
    ceiling: f32,
    padding: vec2<f32>,
}

const WHITE: f32 = 255.0 / 256.0;

// pow is not promised for a base of zero, nor where it overflows.
fn power(base: f32, exponent: f32) -> f32 {
    return select(0.0, exp2(clamp(log2(max(base, 1e-37)) * exponent, -120.0, 99.0)), base > 0.0);
}

fn tone(curve: Curve, exposed: vec4<f32>) -> vec4<f32> {
    let level = exposed.w;
    if level <= 1e-30 {
        return curve.background;
    }
    var alpha = power(level, curve.exponent);
    if level < curve.threshold {
        alpha = mix(level * curve.slope, alpha, level / curve.threshold);
    }
    var color = exposed.rgb * (curve.vibrancy * alpha / level);
    let brightest = max(color.r, max(color.g, color.b));
    if brightest > WHITE {
        let fit = WHITE / brightest;
        if curve.highlight_power >= 0.0 {
            color = mix(vec3(WHITE), color * fit, power(fit, curve.highlight_power));
        } else {
            color *= mix(fit, 1.0, min(-curve.highlight_power, 1.0));
        }
    }
    if curve.vibrancy != 1.0 {
        let own = vec3(power(exposed.r, curve.exponent), power(exposed.g, curve.exponent), power(exposed.b, curve.exponent));
        color += (1.0 - curve.vibrancy) * own;
    }
    let covered = vec4(color, min(alpha, 1.0));
    return clamp(covered + (1.0 - covered.a) * curve.background, vec4(0.0), vec4(curve.ceiling));
}
