//! The recorder: a list of nodes in which nothing is computed twice.

use std::cell::RefCell;
use std::collections::HashMap;

use super::{Num, Op};

pub(super) type NodeId = u32;

#[derive(Clone, Copy, Debug)]
pub(super) enum Node {
    Input(u32),
    /// Part of the formula, and so of the code.
    Literal(f64),
    /// Comes from the scene. It is kept apart from the code, so that a new value needs no new shader.
    Constant(f64),
    Apply(Op, [NodeId; 4]),
}

#[derive(Hash, PartialEq, Eq)]
enum Key {
    Literal(u64),
    Apply(Op, [NodeId; 4]),
}

#[derive(Default)]
pub struct Tape {
    pub(super) nodes: RefCell<Vec<Node>>,
    pub(super) table: RefCell<Vec<f32>>,
    known: RefCell<HashMap<Key, NodeId>>,
}

impl Tape {
    pub fn input(&self, index: usize) -> Num<'_> {
        self.num(self.push(Node::Input(index as u32)))
    }

    pub fn constant(&self, value: f64) -> Num<'_> {
        self.num(self.push(Node::Constant(value)))
    }

    pub fn literal(&self, value: f64) -> Num<'_> {
        self.num(self.shared(Key::Literal(value.to_bits()), Node::Literal(value)))
    }

    /// Adds `entries` to the table, and reads the one at the whole part of `position`.
    pub fn lookup<'t>(&'t self, entries: impl IntoIterator<Item = f32>, position: Num<'t>) -> Num<'t> {
        let first = self.table.borrow().len() as f64;
        self.table.borrow_mut().extend(entries);
        let last = self.table.borrow().len() as f64 - 1.0;
        self.apply(Op::Lookup, &[(position + first).clamp(first, last).id])
    }

    /// A fresh uniform number in [0, 1).
    pub fn random(&self) -> Num<'_> {
        self.num(self.push(Node::Apply(Op::Random, [0; 4])))
    }

    pub(super) fn apply(&self, op: Op, operands: &[NodeId]) -> Num<'_> {
        let mut ids = [0; 4];
        ids[..operands.len()].copy_from_slice(operands);
        if matches!(op, Op::Add | Op::Mul) && ids[0] > ids[1] {
            ids.swap(0, 1);
        }
        let nodes = ids.map(|id| self.nodes.borrow()[id as usize]);
        let is = |slot: usize, wanted: f64| matches!(nodes[slot], Node::Literal(value) if value == wanted);
        match op {
            Op::Add if is(0, 0.0) => return self.num(ids[1]),
            Op::Add | Op::Sub if is(1, 0.0) => return self.num(ids[0]),
            Op::Mul if is(0, 1.0) || is(1, 0.0) => return self.num(ids[1]),
            Op::Mul if is(1, 1.0) || is(0, 0.0) => return self.num(ids[0]),
            Op::Div if matches!(nodes[1], Node::Literal(_) | Node::Constant(_)) && !is(0, 1.0) => {
                return self.num(ids[0]) * (1.0 / self.num(ids[1]));
            }
            _ => {}
        }
        let used = &nodes[..operands.len()];
        let value_of = |node: Node| if let Node::Literal(value) | Node::Constant(value) = node { value } else { 0.0 };
        let value = || op.apply(nodes.map(value_of), &self.table.borrow(), &mut || 0.0);
        if used.iter().all(|node| matches!(node, Node::Literal(_))) {
            return self.literal(value());
        }
        let fixed = used.iter().all(|node| matches!(node, Node::Literal(_) | Node::Constant(_)));
        let node = if fixed { Node::Constant(value()) } else { Node::Apply(op, ids) };
        self.num(self.shared(Key::Apply(op, ids), node))
    }

    fn num(&self, id: NodeId) -> Num<'_> {
        Num { tape: self, id }
    }

    fn shared(&self, key: Key, node: Node) -> NodeId {
        *self.known.borrow_mut().entry(key).or_insert_with(|| self.push(node))
    }

    fn push(&self, node: Node) -> NodeId {
        let mut nodes = self.nodes.borrow_mut();
        nodes.push(node);
        nodes.len() as NodeId - 1
    }
}
