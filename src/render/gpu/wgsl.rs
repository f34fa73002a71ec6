//! Prints a recorded formula as WGSL.

use crate::formula::{Code, Op, Source};

/// The statements that compute `code`, and an expression for each of its outputs.
/// `input` and `constant` name its inputs and constants; `table` is where its table starts in `tables`.
pub fn print(
    code: &Code,
    input: impl Fn(usize) -> String,
    constant: impl Fn(usize) -> String,
    table: &str,
) -> (String, Vec<String>) {
    let name = |source: Source| match source {
        Source::Input(index) => input(index as usize),
        Source::Constant(index) => constant(index as usize),
        Source::Result(index) => format!("r{index}"),
        Source::Literal(bits) => format!("({:e}f)", number(f64::from_bits(bits))),
    };
    let statement = |(index, step): (usize, &crate::formula::Instruction)| {
        let [a, b, c, d] = step.operands.map(name);
        let value = match step.op {
            Op::Add => format!("{a} + {b}"),
            Op::Sub => format!("{a} - {b}"),
            Op::Mul => format!("{a} * {b}"),
            Op::Div => format!("divide({a}, {b})"),
            Op::MulAdd => format!("fma({a}, {b}, {c})"),
            Op::Abs => format!("abs({a})"),
            Op::Min => format!("min({a}, {b})"),
            Op::Max => format!("max({a}, {b})"),
            Op::Floor => format!("floor({a})"),
            Op::Round => format!("round({a})"),
            Op::Trunc => format!("trunc({a})"),
            Op::Sqrt => format!("root({a})"),
            Op::Sin => format!("sine({a})"),
            Op::Cos => format!("cosine({a})"),
            Op::Exp => format!("exponential({a})"),
            Op::Ln => format!("logarithm({a})"),
            Op::Atan2 => format!("angle_of({a}, {b})"),
            Op::IfLess => format!("select({d}, {c}, {a} < {b})"),
            Op::Lookup => format!("table_number({table} + u32(i32({a})))"),
            Op::Random => "random_unit()".into(),
        };
        format!("let r{index} = {value};\n")
    };
    (code.instructions.iter().enumerate().map(statement).collect(), code.outputs.iter().copied().map(name).collect())
}

/// As the GPU gets it: huge in place of infinite or NaN, which WGSL need not honour.
pub fn number(value: f64) -> f32 {
    if value.is_nan() { 1e30 } else { value.clamp(-1e30, 1e30) as f32 }
}
