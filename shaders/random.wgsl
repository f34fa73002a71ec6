// PCG RXS-M-XS with a stream for each walker. src/random.rs defines it.

var<private> stream_state: u32;
var<private> stream_increment: u32;

fn permute(state: u32) -> u32 {
    let word = ((state >> ((state >> 28u) + 4u)) ^ state) * 277803737u;
    return (word >> 22u) ^ word;
}

fn hash(value: u32) -> u32 {
    return permute(value * 747796405u + 2891336453u);
}

fn unit(bits: u32) -> f32 {
    return f32(bits >> 8u) * (1.0 / 16777216.0);
}

fn random_bits() -> u32 {
    stream_state = stream_state * 747796405u + stream_increment;
    return permute(stream_state);
}

fn random_unit() -> f32 {
    return unit(random_bits());
}
