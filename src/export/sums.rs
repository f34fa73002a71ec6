//! A histogram's exact sums as bytes. Each row is a series of LEB128 numbers: a count of empty cells, then one cell's
//! red, green, blue and alpha, and so on until the row is full.

use std::io::{self, BufRead, Write};

use crate::film::Histogram;

pub fn write(out: &mut impl Write, histogram: &Histogram) -> io::Result<()> {
    let [width, height] = histogram.grid.size();
    let (mut sums, mut bytes) = (vec![[0; 4]; width], Vec::new());
    for row in 0..height {
        histogram.read_row(row, &mut sums);
        let mut put = |mut number: u64| {
            while number >= 0x80 {
                bytes.push(number as u8 | 0x80);
                number >>= 7;
            }
            bytes.push(number as u8);
        };
        let mut next = 0;
        for (column, cell) in sums.iter().enumerate().filter(|(_, cell)| cell[3] > 0) {
            put((column - next) as u64);
            cell.iter().copied().for_each(&mut put);
            next = column + 1;
        }
        put((width - next) as u64);
        out.write_all(&bytes)?;
        bytes.clear();
    }
    out.flush()
}

/// Adds what [`write`] wrote to `histogram`.
pub fn read(input: &mut impl BufRead, histogram: &Histogram) -> io::Result<()> {
    let misfit = || io::Error::other("its histogram does not fit the picture");
    let mut take = || {
        let mut number = 0;
        for shift in (0..63).step_by(7) {
            let byte = *input.fill_buf()?.first().ok_or_else(misfit)?;
            input.consume(1);
            number |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Ok(number);
            }
        }
        Err(misfit())
    };
    let [width, height] = histogram.grid.size();
    let mut sums = vec![[0; 4]; width];
    for row in 0..height {
        sums.fill([0; 4]);
        let mut column = take()?;
        while column != width as u64 {
            *sums.get_mut(column as usize).ok_or_else(misfit)? = [take()?, take()?, take()?, take()?];
            column = take()?.saturating_add(column + 1);
        }
        histogram.add_row(row, &sums);
    }
    Ok(())
}
