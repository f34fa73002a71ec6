//! A finished recording: code that depends only on a formula's structure, and the numbers that it runs on.

use super::tape::Node;
use super::{Num, Op, Tape};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Source {
    Input(u32),
    /// The bits of an `f64`.
    Literal(u64),
    Constant(u32),
    /// The result of an earlier instruction.
    Result(u32),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Instruction {
    pub op: Op,
    /// Those past the operation's arity are literal zeros.
    pub operands: [Source; 4],
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Code {
    pub instructions: Vec<Instruction>,
    pub outputs: Vec<Source>,
}

#[derive(Clone, Debug)]
pub struct Program {
    pub code: Code,
    pub constants: Vec<f64>,
    pub table: Vec<f32>,
}

impl Tape {
    /// Keeps what `outputs` need, and fuses each product that is used once into its sum.
    pub fn finish(&self, outputs: &[Num<'_>]) -> Program {
        let mut nodes = self.nodes.borrow().clone();
        let mut uses = vec![0u32; nodes.len()];
        outputs.iter().for_each(|output| uses[output.id as usize] += 1);
        for id in (0..nodes.len()).rev() {
            if let (Node::Apply(op, operands), 1..) = (nodes[id], uses[id]) {
                operands[..op.arity()].iter().for_each(|&operand| uses[operand as usize] += 1);
            }
        }
        for id in 0..nodes.len() {
            let (Node::Apply(Op::Add, [a, b, ..]), 1..) = (nodes[id], uses[id]) else { continue };
            for (product, addend) in [(b, a), (a, b)] {
                if let (Node::Apply(Op::Mul, [x, y, ..]), 1) = (nodes[product as usize], uses[product as usize]) {
                    nodes[id] = Node::Apply(Op::MulAdd, [x, y, addend, 0]);
                    uses[product as usize] = 0;
                    break;
                }
            }
        }

        let (mut instructions, mut constants) = (Vec::new(), Vec::new());
        let mut sources = vec![Source::Literal(0); nodes.len()];
        for (id, node) in nodes.iter().enumerate().filter(|(id, _)| uses[*id] > 0) {
            sources[id] = match *node {
                Node::Input(index) => Source::Input(index),
                Node::Literal(value) => Source::Literal(value.to_bits()),
                Node::Constant(value) => {
                    constants.push(value);
                    Source::Constant(constants.len() as u32 - 1)
                }
                Node::Apply(op, ids) => {
                    let operand =
                        |slot| if slot < op.arity() { sources[ids[slot] as usize] } else { Source::Literal(0) };
                    instructions.push(Instruction { op, operands: std::array::from_fn(operand) });
                    Source::Result(instructions.len() as u32 - 1)
                }
            };
        }
        let outputs = outputs.iter().map(|output| sources[output.id as usize]).collect();
        Program { code: Code { instructions, outputs }, constants, table: self.table.borrow().clone() }
    }
}

impl Code {
    pub fn reads_input(&self, index: usize) -> bool {
        let mut sources = self.instructions.iter().flat_map(|step| &step.operands).chain(&self.outputs);
        sources.any(|source| *source == Source::Input(index as u32))
    }
}

impl Program {
    /// The reference evaluation, in `f64`. Output i replaces `values[i]`, which was input i.
    pub fn evaluate(&self, values: &mut [f64], scratch: &mut Vec<f64>, mut random: impl FnMut() -> f64) {
        let input_count = values.len();
        let read = |source: Source, known: &[f64]| match source {
            Source::Input(index) => known[index as usize],
            Source::Literal(bits) => f64::from_bits(bits),
            Source::Constant(index) => self.constants[index as usize],
            Source::Result(index) => known[input_count + index as usize],
        };
        scratch.clear();
        scratch.extend_from_slice(values);
        for step in &self.code.instructions {
            scratch.push(step.op.apply(step.operands.map(|source| read(source, scratch)), &self.table, &mut random));
        }
        for (value, output) in values.iter_mut().zip(&self.code.outputs) {
            *value = read(*output, scratch);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn wave(frequency: f64) -> Program {
        let tape = Tape::default();
        let (x, frequency) = (tape.input(0), tape.constant(frequency));
        let _unused = x.exp();
        tape.finish(&[(x * frequency.sqrt()).sin() * (frequency.sqrt() * x).sin() + 2.0])
    }

    #[test]
    fn repeats_are_shared_and_parameters_are_worked_out() {
        let program = wave(9.0);
        let ops: Vec<Op> = program.code.instructions.iter().map(|step| step.op).collect();
        assert_eq!(ops, [Op::Mul, Op::Sin, Op::MulAdd]);
        assert_eq!(program.constants, [3.0]);
        let mut values = [0.5];
        program.evaluate(&mut values, &mut Vec::new(), || 0.0);
        assert_eq!(values[0], 1.5f64.sin().powi(2) + 2.0);
    }

    #[test]
    fn code_does_not_depend_on_a_parameters_value() {
        assert_eq!(wave(0.0).code, wave(9.0).code);
        assert_eq!(wave(1.0).code, wave(9.0).code);
    }
}
