// Shows developed pixels in the window, byte for byte.

struct Screen {
    size: vec2<u32>,
    padding: vec2<u32>,
}

@group(0) @binding(0) var<uniform> screen: Screen;
@group(0) @binding(1) var<storage, read> packed: array<u32>;

// One triangle that covers the window.
@vertex
fn corner(@builtin(vertex_index) index: u32) -> @builtin(position) vec4<f32> {
    return vec4(f32(index & 1u) * 4.0 - 1.0, f32(index >> 1u) * 4.0 - 1.0, 0.0, 1.0);
}

@fragment
fn shade(@builtin(position) position: vec4<f32>) -> @location(0) vec4<f32> {
    let at = min(vec2<u32>(position.xy), screen.size - 1u);
    return vec4(unpack4x8unorm(packed[at.y * screen.size.x + at.x]).rgb, 1.0);
}
