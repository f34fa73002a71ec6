//! Runs a [`Program`] over arrays: each instruction is one tight SIMD loop over a block of walkers.
//!
//! Choosing the instruction is paid once a block rather than once a walker, and a few dozen loops serve every
//! variation at every vector level.

use fearless_simd::{f32x16, prelude::*};

use super::lanes::{LANES, Streams, lookup, whole};
use super::math;
use crate::formula::{Op, Program, Source};

/// Vectors in a block. A register then takes 1 KiB, and a program's registers stay in the first cache.
pub const BLOCK: usize = 16;

#[derive(Clone, Copy)]
#[repr(C, align(64))]
struct Vector([f32; LANES]);

/// Where an input or an output lives.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Place {
    /// One of the arrays that have a number for each walker.
    Array(usize),
    /// One number for all walkers.
    Shared(usize),
}

/// In floats from the start of the memory.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Operand {
    start: usize,
    /// 1 if it moves with the first walker of the block, else 0.
    follows: usize,
    stride: usize,
}

/// `None` copies.
struct Step(Option<Op>, Operand, [Operand; 4]);

pub struct Routine {
    steps: Vec<Step>,
    table: Vec<u32>,
    /// The size of the memory that the steps were laid out in.
    floats: usize,
    walkers: usize,
}

/// Arrays, then shared numbers, registers and constants as routines ask for them.
#[derive(Clone)]
pub struct Memory {
    vectors: Vec<Vector>,
    walkers: usize,
    shared_start: usize,
    registers: Vec<usize>,
}

impl Memory {
    /// `walkers` is a multiple of [`LANES`].
    pub fn new(walkers: usize, arrays: usize, shared: usize) -> Self {
        let shared_start = arrays * (walkers + LANES);
        Self {
            vectors: vec![Vector([0.0; LANES]); shared_start / LANES + shared],
            walkers,
            shared_start,
            registers: Vec::new(),
        }
    }

    #[inline(always)]
    #[allow(unsafe_code, reason = "bytemuck cannot derive Pod for an aligned wrapper")]
    pub fn floats(&mut self) -> &mut [f32] {
        // SAFETY: a `Vector` is sixteen floats with no padding.
        unsafe { std::slice::from_raw_parts_mut(self.vectors.as_mut_ptr().cast(), self.vectors.len() * LANES) }
    }

    /// Floats from one array to the next. The spare vector takes what a last, partial vector writes past the end.
    #[inline(always)]
    pub fn pitch(&self) -> usize {
        self.walkers + LANES
    }

    #[inline(always)]
    pub fn array(&mut self, index: usize) -> &mut [f32] {
        let pitch = self.pitch();
        &mut self.floats()[index * pitch..][..pitch]
    }

    pub fn set_shared(&mut self, index: usize, value: f32) {
        self.vectors[self.shared_start / LANES + index] = Vector([value; LANES]);
    }

    fn operand(&self, place: Place) -> Operand {
        match place {
            Place::Array(index) => Operand { start: index * self.pitch(), follows: 1, stride: LANES },
            Place::Shared(index) => Operand { start: self.shared_start + index * LANES, follows: 0, stride: 0 },
        }
    }

    fn grow(&mut self, vectors: usize, value: f32) -> usize {
        self.vectors.resize(self.vectors.len() + vectors, Vector([value; LANES]));
        (self.vectors.len() - vectors) * LANES
    }

    /// Lays `program` out in this memory. `outputs` are arrays that it does not read.
    pub fn compile(&mut self, program: &Program, input: impl Fn(usize) -> Place, outputs: &[usize]) -> Routine {
        let code = &program.code;
        let mut last_use = vec![0; code.instructions.len()];
        for (at, step) in code.instructions.iter().enumerate() {
            for source in step.operands {
                if let Source::Result(index) = source {
                    last_use[index as usize] = at;
                }
            }
        }
        let (mut results, mut steps): (Vec<Operand>, _) = (Vec::new(), Vec::new());
        let (mut fixed, mut free, mut registers_used) = (std::collections::HashMap::new(), Vec::new(), 0);
        let mut find = |memory: &mut Self, results: &[Operand], source: Source| {
            let value = match source {
                Source::Input(index) => return memory.operand(input(index as usize)),
                Source::Result(index) => return results[index as usize],
                Source::Literal(bits) => f64::from_bits(bits) as f32,
                Source::Constant(index) => program.constants[index as usize] as f32,
            };
            Operand {
                start: *fixed.entry(value.to_bits()).or_insert_with(|| memory.grow(1, value)),
                follows: 0,
                stride: 0,
            }
        };
        for (at, step) in code.instructions.iter().enumerate() {
            let operands = step.operands.map(|source| find(self, &results, source));
            for (source, operand) in step.operands.into_iter().zip(operands) {
                let spent = matches!(source, Source::Result(index) if last_use[index as usize] == at);
                if spent && operand.follows == 0 && !free.contains(&operand) {
                    free.push(operand);
                }
            }
            let target = match code.outputs.iter().position(|&output| output == Source::Result(at as u32)) {
                Some(output) => self.operand(Place::Array(outputs[output])),
                None => free.pop().unwrap_or_else(|| {
                    if registers_used == self.registers.len() {
                        let start = self.grow(BLOCK, 0.0);
                        self.registers.push(start);
                    }
                    registers_used += 1;
                    Operand { start: self.registers[registers_used - 1], follows: 0, stride: LANES }
                }),
            };
            results.push(target);
            steps.push(Step(Some(step.op), target, operands));
        }
        for (&source, &array) in code.outputs.iter().zip(outputs) {
            let (from, to) = (find(self, &results, source), self.operand(Place::Array(array)));
            steps.extend((from != to).then_some(Step(None, to, [from; 4])));
        }
        let routine = Routine {
            steps,
            table: bytemuck::cast_slice(&program.table).to_vec(),
            floats: self.floats().len(),
            walkers: self.walkers,
        };
        assert!(routine.stays_in_bounds(), "a place lies outside the memory");
        routine
    }
}

impl Routine {
    fn stays_in_bounds(&self) -> bool {
        let end = |operand: &Operand| {
            operand.start
                + if operand.follows == 1 { self.walkers + LANES } else { LANES + (BLOCK - 1) * operand.stride }
        };
        self.steps
            .iter()
            .flat_map(|Step(_, target, operands)| operands.iter().chain([target]))
            .all(|operand| end(operand) <= self.floats)
    }

    /// Runs on `count` walkers from `first` on, and scribbles on up to a vector's worth of outputs after them.
    #[inline(always)]
    #[allow(unsafe_code, reason = "operands overlap, and checking each access would cost more than the arithmetic")]
    pub fn run<S: Simd>(&self, memory: &mut Memory, first: usize, count: usize, streams: &mut Streams<S>) {
        assert!(memory.floats().len() >= self.floats && first + count <= self.walkers);
        let (simd, base) = (streams.token(), memory.floats().as_mut_ptr());
        for start in (first..first + count).step_by(BLOCK * LANES) {
            let vectors = (first + count - start).div_ceil(LANES).min(BLOCK);
            for Step(op, target, operands) in &self.steps {
                let cursor =
                    |operand: &Operand| (base.wrapping_add(operand.start + operand.follows * start), operand.stride);
                macro_rules! each {
                    ($($name:ident $slot:literal),* => $value:expr) => {{
                        let mut to = cursor(target).0;
                        $(let mut $name = cursor(&operands[$slot]);)*
                        for _ in 0..vectors {
                            let value = {
                                // SAFETY: `stays_in_bounds` and the assertion above keep every vector inside the memory.
                                $(let $name = f32x16::load_array(simd, unsafe { $name.0.cast::<[f32; LANES]>().read() });)*
                                $value
                            };
                            // SAFETY: as for the operands.
                            unsafe { to.cast::<[f32; LANES]>().write(value.to_array()) };
                            $($name.0 = $name.0.wrapping_add($name.1);)*
                            to = to.wrapping_add(LANES);
                        }
                    }};
                }
                match op {
                    None => each!(a 0 => a),
                    Some(Op::Add) => each!(a 0, b 1 => a + b),
                    Some(Op::Sub) => each!(a 0, b 1 => a - b),
                    Some(Op::Mul) => each!(a 0, b 1 => a * b),
                    Some(Op::Div) => each!(a 0, b 1 => a / b),
                    Some(Op::MulAdd) => each!(a 0, b 1, c 2 => a.mul_add(b, c)),
                    Some(Op::Abs) => each!(a 0 => a.abs()),
                    Some(Op::Min) => each!(a 0, b 1 => a.min(b)),
                    Some(Op::Max) => each!(a 0, b 1 => a.max(b)),
                    Some(Op::Floor) => each!(a 0 => a.floor()),
                    Some(Op::Round) => each!(a 0 => a.round_ties_even()),
                    Some(Op::Trunc) => each!(a 0 => a.trunc()),
                    Some(Op::Sqrt) => each!(a 0 => a.sqrt()),
                    Some(Op::Sin) => each!(a 0 => math::sin(a)),
                    Some(Op::Cos) => each!(a 0 => math::cos(a)),
                    Some(Op::Exp) => each!(a 0 => math::exp(a)),
                    Some(Op::Ln) => each!(a 0 => math::ln(a)),
                    Some(Op::Atan2) => each!(a 0, b 1 => math::atan2(a, b)),
                    Some(Op::IfLess) => each!(a 0, b 1, c 2, d 3 => a.simd_lt(b).select(c, d)),
                    Some(Op::Lookup) => each!(a 0 => f32x16::from_bits(lookup(&self.table, whole(a)))),
                    Some(Op::Random) => each!(=> streams.unit()),
                }
            }
        }
    }
}

/// `program` on each of `points`, whose number is a multiple of [`LANES`]. Point i draws from stream i of `key`'s block.
#[cfg(test)]
pub fn evaluate(level: fearless_simd::Level, program: &Program, points: &[[f32; 3]], key: u64) -> Vec<[f32; 3]> {
    let mut memory = Memory::new(LANES, 6, 0);
    let routine = memory.compile(program, Place::Array, &[3, 4, 5]);
    let run = |(block, points): (usize, &[[f32; 3]])| {
        (0..3).for_each(|axis| points.iter().zip(memory.array(axis)).for_each(|(point, slot)| *slot = point[axis]));
        fearless_simd::dispatch!(level, simd => routine.run(&mut memory, 0, LANES, &mut Streams::new(simd, key + block as u64)));
        (0..LANES).map(|lane| [3, 4, 5].map(|array| memory.array(array)[lane])).collect::<Vec<_>>()
    };
    points.chunks(LANES).enumerate().flat_map(run).collect()
}
