//! The sets of vector instructions that the CPU path can run on.

use fearless_simd::Level;

/// One set of vector instructions that this processor has.
#[derive(Clone, Copy, Debug)]
pub struct VectorLevel {
    pub name: &'static str,
    pub bits: u32,
    pub level: Level,
}

impl VectorLevel {
    /// Widest first. Never empty.
    pub fn available() -> Vec<Self> {
        let best = Level::new();
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        let known = [
            ("avx512", 512, best.as_avx512().map(Level::Avx512)),
            ("avx2", 256, best.as_avx2().map(Level::Avx2)),
            ("sse4.2", 128, best.as_sse4_2().map(Level::Sse4_2)),
            ("sse2", 128, best.as_sse2().map(Level::Sse2)),
        ];
        #[cfg(target_arch = "aarch64")]
        let known = [("neon", 128, best.as_neon().map(Level::Neon))];
        #[cfg(not(any(target_arch = "x86", target_arch = "x86_64", target_arch = "aarch64")))]
        let known: [(&str, u32, Option<Level>); 0] = [];
        let found: Vec<Self> =
            known.into_iter().filter_map(|(name, bits, level)| Some(Self { name, bits, level: level? })).collect();
        if found.is_empty() { vec![Self { name: "portable", bits: 32, level: best }] } else { found }
    }

    pub fn best() -> Self {
        Self::available()[0]
    }
}
