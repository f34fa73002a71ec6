//! A binary arithmetic coder whose probabilities adapt, one for each context.

/// Whatever bits pass through. The syntax is written once against this, for writing, reading and pricing alike.
pub trait Coder {
    /// Returns the bit that the stream holds: `bit` itself, except when reading.
    fn bit(&mut self, context: usize, bit: bool) -> bool;
    /// The same for a bit that is as likely set as clear.
    fn even_bit(&mut self, bit: bool) -> bool;
}

const CERTAIN: u32 = 1 << 16;
/// No bit is nearly free, which bounds the number of maps that a short file can hold.
const LEAST_CHANCE: u32 = 256;
/// A context forgets over about this many bits. A shorter memory follows the picture better, and is noisier.
const MEMORY: u32 = 100;
/// The interval is widened by a byte whenever it gets narrower than this.
const NARROWEST: u32 = 1 << 24;
/// The reader looks four bytes ahead, of which the writer needs to give only the first.
const UNWRITTEN_BYTES: usize = 3;

#[derive(Clone, Copy)]
struct Estimate {
    chance_of_clear: u32,
    weight: u32,
}

impl Estimate {
    const EVEN: Self = Self { chance_of_clear: CERTAIN / 2, weight: 3 };

    fn share_of(self, width: u32) -> u32 {
        (width / CERTAIN) * self.chance_of_clear
    }

    fn learn(&mut self, bit: bool) {
        let chance = self.chance_of_clear;
        let moved = if bit { chance - chance / self.weight } else { chance + (CERTAIN - chance) / self.weight };
        self.chance_of_clear = moved.clamp(LEAST_CHANCE, CERTAIN - LEAST_CHANCE);
        self.weight = (self.weight + 1).min(MEMORY);
    }
}

pub struct Writer {
    bytes: Vec<u8>,
    low: u32,
    width: u32,
    estimates: Vec<Estimate>,
}

impl Writer {
    pub fn new(contexts: usize) -> Self {
        Self { bytes: Vec::new(), low: 0, width: u32::MAX, estimates: vec![Estimate::EVEN; contexts] }
    }

    fn raise(&mut self, amount: u32) {
        let mut carry;
        (self.low, carry) = self.low.overflowing_add(amount);
        for byte in self.bytes.iter_mut().rev() {
            if !carry {
                break;
            }
            (*byte, carry) = byte.overflowing_add(1);
        }
    }

    fn narrow(&mut self, clear_share: u32, bit: bool) -> bool {
        if bit {
            self.raise(clear_share);
        }
        self.width = if bit { self.width - clear_share } else { clear_share };
        while self.width < NARROWEST {
            self.bytes.push(self.low.to_be_bytes()[0]);
            self.low <<= 8;
            self.width <<= 8;
        }
        bit
    }

    pub fn finish(mut self) -> Vec<u8> {
        self.raise(NARROWEST - 1);
        self.bytes.push(self.low.to_be_bytes()[0]);
        self.bytes
    }
}

impl Coder for Writer {
    fn bit(&mut self, context: usize, bit: bool) -> bool {
        let clear_share = self.estimates[context].share_of(self.width);
        self.estimates[context].learn(bit);
        self.narrow(clear_share, bit)
    }

    fn even_bit(&mut self, bit: bool) -> bool {
        self.narrow(self.width / 2, bit)
    }
}

/// Reads zeros past the end of its bytes.
pub struct Reader<'a> {
    bytes: &'a [u8],
    taken: usize,
    above_low: u32,
    width: u32,
    estimates: Vec<Estimate>,
}

impl<'a> Reader<'a> {
    pub fn new(contexts: usize, bytes: &'a [u8]) -> Self {
        let mut reader =
            Self { bytes, taken: 0, above_low: 0, width: u32::MAX, estimates: vec![Estimate::EVEN; contexts] };
        (0..=UNWRITTEN_BYTES).for_each(|_| reader.take_byte());
        reader
    }

    fn take_byte(&mut self) {
        self.above_low = self.above_low << 8 | u32::from(self.bytes.get(self.taken).copied().unwrap_or(0));
        self.taken += 1;
    }

    fn narrow(&mut self, clear_share: u32) -> bool {
        let bit = self.above_low >= clear_share;
        if bit {
            self.above_low -= clear_share;
        }
        self.width = if bit { self.width - clear_share } else { clear_share };
        while self.width < NARROWEST {
            self.take_byte();
            self.width <<= 8;
        }
        bit
    }

    /// Zero after the last bit of a sound stream, and negative once more was read than was written.
    pub fn bytes_left(&self) -> isize {
        (self.bytes.len() + UNWRITTEN_BYTES) as isize - self.taken as isize
    }
}

impl Coder for Reader<'_> {
    fn bit(&mut self, context: usize, _: bool) -> bool {
        let bit = self.narrow(self.estimates[context].share_of(self.width));
        self.estimates[context].learn(bit);
        bit
    }

    fn even_bit(&mut self, _: bool) -> bool {
        self.narrow(self.width / 2)
    }
}
