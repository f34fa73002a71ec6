// Shows the canvas's picture in the window, texel for pixel or stretched.

// The picture's corner in the window's pixels, and the share of the picture that one pixel spans.
@group(0) @binding(0) var<uniform> place: vec4<f32>;
@group(0) @binding(1) var picture: texture_2d<f32>;

struct Corner {
    @builtin(position) position: vec4<f32>,
    @location(0) @interpolate(flat) to_texel: vec4<f32>,
    @location(1) @interpolate(flat) last_texel: vec2<f32>,
}

// One triangle that covers the viewport.
@vertex
fn corner(@builtin(vertex_index) index: u32) -> Corner {
    let size = vec2<f32>(textureDimensions(picture));
    let at = vec2(f32(index & 1u), f32(index >> 1u));
    return Corner(vec4(4.0 * at - 1.0, 0.0, 1.0), vec4(place.xy, place.zw * size), size - 1.0);
}

@fragment
fn pixel(at: Corner) -> @location(0) vec4<f32> {
    let texel = clamp((at.position.xy - at.to_texel.xy) * at.to_texel.zw, vec2(0.0), at.last_texel);
    return textureLoad(picture, vec2<i32>(texel), 0);
}
