//! NumPy's array format, version 1.0: float64, height by width.

use std::io::{self, Write};

/// NumPy starts the data on a multiple of this.
const ALIGNMENT: usize = 64;
const MAGIC: &[u8] = b"\x93NUMPY\x01\x00";

pub fn write_header(out: &mut impl Write, [width, height]: [u32; 2]) -> io::Result<()> {
    let fields = format!("{{'descr': '<f8', 'fortran_order': False, 'shape': ({height}, {width}), }}");
    let length = (MAGIC.len() + 2 + fields.len() + 1).next_multiple_of(ALIGNMENT) - MAGIC.len() - 2;
    out.write_all(&[MAGIC, &(length as u16).to_le_bytes(), format!("{fields:<0$}\n", length - 1).as_bytes()].concat())
}

pub fn write(out: &mut impl Write, hits: &[f64]) -> io::Result<()> {
    out.write_all(bytemuck::cast_slice(hits))
}
