//! Colours, palettes, and the ways in which points get their colour.

use super::GRADIENTS;
use crate::error::{Error, Result, excerpt};

/// Red, green, blue and alpha from 0 to 1, as they are stored in a PNG. The colour is not multiplied by alpha.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Color(pub [f64; 4]);

const NAMED: [(&str, u32); 10] = [
    ("black", 0x000000),
    ("white", 0xffffff),
    ("gray", 0x808080),
    ("grey", 0x808080),
    ("red", 0xff0000),
    ("green", 0x008000),
    ("blue", 0x0000ff),
    ("yellow", 0xffff00),
    ("orange", 0xffa500),
    ("purple", 0x800080),
];

impl Color {
    pub const BLACK: Self = Self([0.0, 0.0, 0.0, 1.0]);

    pub fn from_bytes(bytes: [u8; 4]) -> Self {
        Self(bytes.map(|byte| f64::from(byte) / 255.0))
    }

    /// From 0xRRGGBB.
    pub fn from_hex(hex: u32) -> Self {
        Self::from_bytes((hex << 8 | 0xff).to_be_bytes())
    }

    /// `#rgb`, `#rrggbb`, `#rrggbbaa` or a common name. The `#` may be left out, as shells take it for a comment.
    pub fn parse(text: &str) -> Result<Self> {
        let text = text.trim();
        if let Some((_, hex)) = NAMED.iter().find(|(name, _)| name.eq_ignore_ascii_case(text)) {
            return Ok(Self::from_hex(*hex));
        }
        let digits = text.strip_prefix('#').unwrap_or(text);
        let value = u32::from_str_radix(digits, 16).ok().filter(|_| !digits.starts_with('+'));
        match (value, digits.len()) {
            (Some(short), 3) => Ok(Self::from_hex(((short & 0xf00) << 8 | (short & 0xf0) << 4 | short & 0xf) * 0x11)),
            (Some(hex), 6) => Ok(Self::from_hex(hex)),
            (Some(hex), 8) => Ok(Self::from_bytes(hex.to_be_bytes())),
            _ => Err(Error::input(format!("`{}` is not a colour; write it like \"#3fa34d\"", excerpt(text)))),
        }
    }

    pub fn to_bytes(self) -> [u8; 4] {
        self.0.map(|channel| (channel * 255.0).round() as u8)
    }

    pub fn rgb(self) -> [f64; 3] {
        [self.0[0], self.0[1], self.0[2]]
    }

    pub fn mix(self, other: Self, share: f64) -> Self {
        Self(std::array::from_fn(|channel| self.0[channel] + (other.0[channel] - self.0[channel]) * share))
    }

    /// Hue in turns, saturation and value.
    pub fn to_hsv(self) -> [f64; 3] {
        let [red, green, blue] = self.rgb();
        let value = red.max(green).max(blue);
        let range = value - red.min(green).min(blue);
        let sixths = match value {
            _ if range == 0.0 => return [0.0, 0.0, value],
            _ if value == red => (green - blue) / range,
            _ if value == green => 2.0 + (blue - red) / range,
            _ => 4.0 + (red - green) / range,
        };
        [(sixths / 6.0).rem_euclid(1.0), range / value, value]
    }

    pub fn from_hsv([hue, saturation, value]: [f64; 3]) -> Self {
        let channel = |phase: f64| {
            let sixths = (phase + hue * 6.0).rem_euclid(6.0);
            value * (1.0 - saturation * sixths.min(4.0 - sixths).clamp(0.0, 1.0))
        };
        Self([channel(5.0), channel(3.0), channel(1.0), 1.0])
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Coloring {
    /// Each step moves the point's colour towards its map's.
    #[default]
    Blend,
    /// The colour of the last map.
    LastMap,
    /// Each step moves the point's position on the palette towards its map's.
    Palette,
    /// The palette at ln(1 + hits) / ln(1 + most hits).
    Density,
}

impl Coloring {
    pub const NAMES: [(&str, Self); 4] =
        [("blend", Self::Blend), ("last-map", Self::LastMap), ("palette", Self::Palette), ("density", Self::Density)];
}

#[derive(Clone, Debug, PartialEq)]
pub struct Palette {
    /// Fewer than [`Self::ENTRIES`] are the evenly spaced stops of a gradient. More are the entries themselves.
    pub colors: Vec<Color>,
    /// Whether a position between two entries mixes them.
    pub smooth: bool,
}

impl Palette {
    pub const ENTRIES: usize = 256;

    pub fn new(colors: Vec<Color>) -> Self {
        Self { colors, smooth: false }
    }

    pub fn named(name: &str) -> Option<Self> {
        let (_, stops) = GRADIENTS.iter().find(|(known, _)| known.eq_ignore_ascii_case(name))?;
        Some(Self::from_stops(stops))
    }

    pub fn from_stops(stops: &[u32]) -> Self {
        Self::new(stops.iter().map(|&hex| Color::from_hex(hex)).collect())
    }

    /// The colour at a position from 0 to 1.
    pub fn at(&self, position: f64) -> Color {
        let last = self.colors.len() - 1;
        let place = position.clamp(0.0, 1.0) * last as f64;
        self.colors[place as usize].mix(self.colors[(place as usize + 1).min(last)], place.fract())
    }

    pub fn entries(&self) -> Vec<Color> {
        match self.colors.len() {
            Self::ENTRIES.. => self.colors.clone(),
            _ => (0..Self::ENTRIES).map(|index| self.at(index as f64 / (Self::ENTRIES - 1) as f64)).collect(),
        }
    }
}

impl Default for Palette {
    fn default() -> Self {
        Self::from_stops(GRADIENTS[0].1)
    }
}
