//! One of several equal shares of a job, for machines that never talk to each other.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};

const MOST_SHARDS: u64 = 1_000_000;

/// Of the parts numbered from 0, it owns every `count`th, so that slow and quick parts spread evenly.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Shard {
    /// From 0.
    index: u64,
    count: u64,
}

impl Shard {
    pub const WHOLE: Self = Self { index: 0, count: 1 };

    pub fn is_whole(self) -> bool {
        self.count == 1
    }

    /// From 1, as users count.
    pub fn number(self) -> u64 {
        self.index + 1
    }

    pub fn count(self) -> u64 {
        self.count
    }

    pub fn owns(self, part: u64) -> bool {
        part % self.count == self.index
    }

    /// The same share of the parts that follow the first `parts`, numbered from 0 again.
    pub fn after(self, parts: u64) -> Self {
        Self { index: (self.index + self.count - parts % self.count) % self.count, ..self }
    }
}

impl Default for Shard {
    fn default() -> Self {
        Self::WHOLE
    }
}

impl TryFrom<String> for Shard {
    type Error = Error;

    fn try_from(text: String) -> Result<Self> {
        text.parse()
    }
}

impl From<Shard> for String {
    fn from(shard: Shard) -> Self {
        shard.to_string()
    }
}

impl std::str::FromStr for Shard {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let whole = |text: &str| text.trim().parse::<u64>().ok();
        match text.split_once('/').and_then(|(number, count)| whole(number).zip(whole(count))) {
            Some((number @ 1.., count @ ..=MOST_SHARDS)) if number <= count => Ok(Self { index: number - 1, count }),
            _ => Err(Error::usage(format!("expected I/N, such as 2/8, with I from 1 to N and N up to {MOST_SHARDS}"))),
        }
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}/{}", self.number(), self.count)
    }
}

/// An error unless `found` has each number from 1 to `count` once. Each comes with the name of its file, and `what` is
/// what they number, such as "share".
pub fn require_each_once(what: &str, count: u64, found: impl IntoIterator<Item = (u64, String)>) -> Result<()> {
    const MOST_NAMED: usize = 20;
    let mut files = std::collections::HashMap::new();
    for (number, file) in found {
        if let Some(first) = files.insert(number, file.clone()) {
            return Err(Error::input(format!("{what} {number}/{count} is repeated: it is in {first} and in {file}")));
        }
    }
    let missing = (1..=count).filter(|number| !files.contains_key(number));
    let named: Vec<String> = missing.take(MOST_NAMED).map(|number| format!("{number}/{count}")).collect();
    match (&named[..], count.saturating_sub((files.len() + named.len()) as u64)) {
        ([], _) => Ok(()),
        ([one], _) => Err(Error::input(format!("{what} {one} is missing"))),
        (_, 0) => Err(Error::input(format!("{what}s {} are missing", named.join(", ")))),
        (_, more) => Err(Error::input(format!("{what}s {} and {more} more are missing", named.join(", ")))),
    }
}
