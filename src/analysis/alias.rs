//! Walker's alias method: a weighted choice from one random word, in the same time for any number of outcomes.

use bytemuck::{Pod, Zeroable};

#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub struct AliasEntry {
    /// A word below this keeps its column. It has the column's number in its top bits, as the word has.
    pub threshold: u32,
    pub alias: u32,
}

/// Rows of choices among the same outcomes. Every probability is honoured to 2^-32.
#[derive(Clone, Debug)]
pub struct Alias {
    /// A word's column is `word >> shift`.
    pub shift: u32,
    pub entries: Vec<AliasEntry>,
}

impl Alias {
    /// Each row has the same length, and at least one weight above zero.
    pub fn new<R: AsRef<[f64]>>(rows: &[R]) -> Self {
        let columns = rows[0].as_ref().len().next_power_of_two().max(2);
        let shift = 32 - columns.ilog2();
        Self { shift, entries: rows.iter().flat_map(|row| Self::row(row.as_ref(), columns, shift)).collect() }
    }

    pub fn columns(&self) -> usize {
        1 << (32 - self.shift)
    }

    #[inline(always)]
    pub fn choose(&self, row: usize, word: u32) -> usize {
        let column = word >> self.shift;
        let entry = self.entries[(row << (32 - self.shift)) + column as usize];
        std::hint::select_unpredictable(word < entry.threshold, column, entry.alias) as usize
    }

    /// Whole numbers in proportion to `weights` that sum to 2^32. No weight above zero becomes zero.
    pub fn shares(weights: &[f64]) -> Vec<u64> {
        let total: f64 = weights.iter().sum();
        let share = |&weight: &f64| ((weight / total * 2f64.powi(32)).round() as u64).max((weight > 0.0).into());
        let mut shares: Vec<u64> = weights.iter().map(share).collect();
        let sum: u64 = shares.iter().sum();
        if let Some(largest) = shares.iter_mut().max() {
            *largest = *largest + (1 << 32) - sum;
        }
        shares
    }

    fn row(weights: &[f64], columns: usize, shift: u32) -> Vec<AliasEntry> {
        let capacity = 1u64 << shift;
        let mut shares = Self::shares(weights);
        shares.resize(columns, 0);
        let mut entries: Vec<_> = (0..columns as u32).map(|own| AliasEntry { threshold: 0, alias: own }).collect();
        let (mut short, mut tall): (Vec<usize>, Vec<usize>) = (0..columns).partition(|&at| shares[at] < capacity);
        while let (Some(column), Some(&donor)) = (short.pop(), tall.last()) {
            entries[column] =
                AliasEntry { threshold: (column as u32) << shift | shares[column] as u32, alias: donor as u32 };
            shares[donor] -= capacity - shares[column];
            if shares[donor] < capacity {
                short.extend(tall.pop());
            }
        }
        entries
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #[test]
        fn each_outcome_owns_exactly_its_share_of_the_words(
            mut weights in prop::collection::vec(prop_oneof![Just(0.0), Just(1e-6), 0.0..1.0], 0..300),
        ) {
            weights.push(0.5);
            let table = Alias::new(&[&weights]);
            let mut words = vec![0u64; table.columns()];
            for (column, entry) in table.entries.iter().enumerate() {
                let kept = u64::from(entry.threshold).saturating_sub((column as u64) << table.shift);
                words[column] += kept;
                words[entry.alias as usize] += (1 << table.shift) - kept;
            }
            let total: f64 = weights.iter().sum();
            for (column, &count) in words.iter().enumerate() {
                let weight = weights.get(column).copied().unwrap_or(0.0);
                prop_assert_eq!(count > 0, weight > 0.0);
                prop_assert!((count as f64 - weight / total * 2f64.powi(32)).abs() <= weights.len() as f64);
            }
        }
    }
}
