//! A colon definition, and the emitter that builds one.

use super::{Kind, Op, Xt};

/// A line and column in a source, by the source's number.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Place {
    pub source: u32,
    pub line: u32,
    pub column: u32,
}

#[derive(Clone, Debug)]
pub struct Local {
    pub name: Box<[u8]>,
    pub float: bool,
}

#[derive(Debug)]
pub struct Definition {
    pub ops: Box<[Op]>,
    pub places: Box<[Place]>,
    pub locals: Box<[Local]>,
    /// Whether its use of the return stack is plain: the same depth on every path, nothing below
    /// its own items, and none left at an exit.
    pub regular: bool,
}

impl Definition {
    /// The definition that stands in for a single operation, or a reflective word, when it is
    /// executed through its xt.
    pub fn of(op: Op) -> Definition {
        let mut emitter = Emitter::default();
        if op.return_effect() != (0, 0) || matches!(op, Op::Exit | Op::Call(_)) {
            emitter.emit(Op::Unnested);
        }
        emitter.emit(op);
        emitter.finish()
    }

    /// Whether the operation at `pc` is inside a loop.
    pub fn loops(&self) -> Vec<bool> {
        let mut opened = vec![0i32; self.ops.len() + 1];
        for (pc, op) in self.ops.iter().enumerate() {
            if let Some(target) = op.target().filter(|&target| target as usize <= pc) {
                opened[target as usize] += 1;
                opened[pc + 1] -= 1;
            }
        }
        let depths = opened.iter().scan(0, |depth, change| {
            *depth += change;
            Some(*depth > 0)
        });
        depths.collect()
    }
}

/// What a compile slot appends operations to.
#[derive(Default)]
pub struct Emitter {
    ops: Vec<Op>,
    places: Vec<Place>,
    locals: Vec<Local>,
    /// The source of the operations that come next.
    pub place: Place,
}

impl Emitter {
    #[inline]
    pub fn emit(&mut self, op: Op) {
        self.ops.push(op);
        self.places.push(self.place);
    }

    /// The index of the next operation.
    pub fn here(&self) -> u32 {
        self.ops.len() as u32
    }

    /// Points the branch at `branch` to the next operation.
    pub fn resolve(&mut self, branch: u32) {
        let here = self.here();
        if let Some(target) = self.ops[branch as usize].target_mut() {
            *target = here;
        }
    }

    pub fn add_local(&mut self, name: &[u8], float: bool) -> u32 {
        self.locals.push(Local { name: name.into(), float });
        self.locals.len() as u32 - 1
    }

    pub fn local(&self, slot: u32) -> Option<&Local> {
        self.locals.get(slot as usize)
    }

    /// Puts `prologue` first, and `epilogue` before each exit.
    pub fn wrap(&mut self, prologue: &[Op], epilogue: &[Op]) {
        let (ops, places) = (std::mem::take(&mut self.ops), std::mem::take(&mut self.places));
        let mut moved = Vec::with_capacity(ops.len() + 1);
        self.place = places.first().copied().unwrap_or(self.place);
        prologue.iter().for_each(|&op| self.emit(op));
        for (&op, &place) in ops.iter().zip(&places) {
            moved.push(self.here());
            self.place = place;
            if plain(op) == Op::Exit {
                epilogue.iter().for_each(|&op| self.emit(op));
            }
            self.emit(op);
        }
        moved.push(self.here());
        self.ops.iter_mut().filter_map(Op::target_mut).for_each(|target| *target = moved[*target as usize]);
        epilogue.iter().for_each(|&op| self.emit(op));
    }

    pub fn finish(mut self) -> Definition {
        if !self.locals.is_empty() {
            self.wrap(&[Op::Frame(self.locals.len() as u32)], &[]);
        }
        self.emit(Op::Exit);
        Definition {
            regular: is_regular(&self.ops),
            ops: self.ops.as_slice().into(),
            places: self.places.as_slice().into(),
            locals: self.locals.into(),
        }
    }
}

/// The operation itself in place of a call to a word that is one.
pub fn plain(op: Op) -> Op {
    match op {
        Op::Call(xt) => match xt.resolved().kind.get() {
            Kind::Op(op) => op,
            _ => op,
        },
        _ => op,
    }
}

impl Xt {
    /// The word at the end of a chain of aliases.
    #[inline]
    pub fn resolved(mut self) -> Xt {
        while let Kind::Alias(target) = self.kind.get() {
            self = target;
        }
        self
    }
}

fn is_regular(ops: &[Op]) -> bool {
    let reflects = |op| match op {
        Op::Call(xt) => matches!(xt.resolved().kind.get(), Kind::Reflective(_)),
        _ => op == Op::Unnested,
    };
    if ops.iter().any(|&op| reflects(op)) {
        return false;
    }
    if ops.iter().all(|&op| plain(op).return_effect() == (0, 0)) {
        return true;
    }
    let mut depths = vec![None; ops.len()];
    let mut work = vec![(0, 0u32)];
    while let Some((pc, depth)) = work.pop() {
        match depths[pc].replace(depth) {
            Some(seen) if seen == depth => continue,
            Some(_) => return false,
            None => {}
        }
        let op = plain(ops[pc]);
        let (takes, gives) = op.return_effect();
        let Some(depth) = depth.checked_sub(takes.into()).map(|rest| rest + u32::from(gives)) else {
            return false;
        };
        work.extend(op.target().map(|target| (target as usize, depth)));
        match op {
            Op::Exit if depth > 0 => return false,
            Op::Exit | Op::Branch(_) => {}
            _ => work.push((pc + 1, depth)),
        }
    }
    true
}
