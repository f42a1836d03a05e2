//! A colon definition, and the emitter that builds one.

use super::{Kind, Op, Xt};
use std::cell::OnceCell;
use std::collections::BTreeMap;
use std::ops::RangeInclusive;

/// A definition of more operations than this is compiled in stretches, of this [`weight`] each.
const HUGE: usize = 4000;
const STRETCH: usize = 2400;
/// A stretch may grow to this weight, so as not to end under a branch.
const MAX_STRETCH: usize = 3200;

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
    /// It is not regular, though its depth is the same on every path: it works on its caller's items.
    pub reaches_caller: bool,
    outline: OnceCell<Box<Outline>>,
}

/// What the compiler needs to know of a whole definition, however little of it it compiles.
#[derive(Debug)]
pub struct Outline {
    /// Whether each operation is the target of a branch, and whether it is inside a loop.
    pub labels: Vec<bool>,
    pub looping: Vec<bool>,
    /// The last branch back to the start of each loop.
    loop_ends: BTreeMap<u32, u32>,
    pub exits: usize,
    pub tries: bool,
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

    pub fn is_split(&self) -> bool {
        self.ops.len() > HUGE
    }

    /// The operations of the loop that starts at `start`, or else of the stretch, unless they are too many.
    pub fn part(&self, start: u32) -> Option<RangeInclusive<u32>> {
        let whole_loop =
            self.outline().loop_ends.get(&start).copied().filter(|&end| (end - start) as usize <= HUGE);
        let stretch = || {
            let rest = self.ops[start as usize..].iter().take_while(|&&op| op != Op::Split);
            (self.ops[(start as usize).checked_sub(1)?] == Op::Split).then(|| start + rest.count() as u32 - 1)
        };
        // One that a branch can leave may do too little to pay for its entry.
        let is_closed = |&end: &u32| {
            let mut targets = self.ops[start as usize..=end as usize].iter().filter_map(|op| op.target());
            targets.all(|target| (start..=end + 2).contains(&target))
        };
        whole_loop.or_else(|| stretch().filter(is_closed)).map(|end| start..=end)
    }

    pub fn outline(&self) -> &Outline {
        self.outline.get_or_init(|| {
            let (mut labels, mut loop_ends) = (vec![false; self.ops.len()], BTreeMap::new());
            let mut opened = vec![0i32; self.ops.len() + 1];
            for (pc, target) in (0..).zip(&self.ops).filter_map(|(pc, op)| Some((pc, op.target()?))) {
                labels[target as usize] = true;
                if target <= pc {
                    loop_ends.insert(target, pc);
                    opened[target as usize] += 1;
                    opened[pc as usize + 1] -= 1;
                }
            }
            let looping = opened.iter().scan(0, |depth, change| {
                *depth += change;
                Some(*depth > 0)
            });
            let exits = self.ops.iter().filter(|&&op| plain(op) == Op::Exit).count();
            let tries = self.ops.iter().any(|op| matches!(op, Op::Try(_)));
            Box::new(Outline { labels, looping: looping.collect(), loop_ends, exits, tries })
        })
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

    /// Puts operations before each one, as `insert` says by its index, and `prologue` before them all.
    fn insert<'a>(&mut self, prologue: &[Op], mut insert: impl FnMut(usize, Op) -> &'a [Op]) {
        let (ops, places) = (std::mem::take(&mut self.ops), std::mem::take(&mut self.places));
        let (mut moved, end) = (Vec::with_capacity(ops.len() + 1), self.place);
        self.place = places.first().copied().unwrap_or(self.place);
        prologue.iter().for_each(|&op| self.emit(op));
        for (pc, (&op, &place)) in ops.iter().zip(&places).enumerate() {
            moved.push(self.here());
            self.place = place;
            insert(pc, op).iter().chain([&op]).for_each(|&op| self.emit(op));
        }
        moved.push(self.here());
        self.place = end;
        self.ops.iter_mut().filter_map(Op::target_mut).for_each(|target| *target = moved[*target as usize]);
    }

    /// Puts `prologue` first, and `epilogue` before each exit.
    pub fn wrap(&mut self, prologue: &[Op], epilogue: &[Op]) {
        self.insert(prologue, |_, op| if plain(op) == Op::Exit { epilogue } else { &[] });
        epilogue.iter().for_each(|&op| self.emit(op));
    }

    pub fn finish(mut self) -> Definition {
        if !self.locals.is_empty() {
            self.wrap(&[Op::Frame(self.locals.len() as u32)], &[]);
        }
        self.emit(Op::Exit);
        if self.ops.len() > HUGE {
            let (mut filled, mut farthest) = (MAX_STRETCH, 0);
            self.insert(&[], |pc, op| {
                let is_due = pc > 0 && filled >= if farthest as usize > pc { MAX_STRETCH } else { STRETCH };
                filled = if is_due { 0 } else { filled } + weight(op);
                farthest = farthest.max(op.target().unwrap_or(0));
                if is_due { &[Op::Split] } else { &[] }
            });
        }
        let stays_within = stays_within_frame(&self.ops);
        Definition {
            outline: OnceCell::new(),
            regular: stays_within == Some(true),
            reaches_caller: stays_within == Some(false),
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

/// What an operation counts for in a stretch. A call or a branch grows in the compiler.
fn weight(op: Op) -> usize {
    match plain(op) {
        Op::Literal(_) | Op::Float(_) | Op::Prim(_) | Op::Local(_) | Op::SetLocal(_) => 1,
        _ => 4,
    }
}

/// Whether the operations use only their own return-stack items, and leave none. `None` if that depends on the path.
fn stays_within_frame(ops: &[Op]) -> Option<bool> {
    let reflects = |op| match op {
        Op::Call(xt) => matches!(xt.resolved().kind.get(), Kind::Reflective(_)),
        _ => op == Op::Unnested,
    };
    if ops.iter().any(|&op| reflects(op)) {
        return None;
    }
    if ops.iter().all(|&op| plain(op).return_effect() == (0, 0)) {
        return Some(true);
    }
    let mut depths = vec![None; ops.len()];
    let (mut work, mut within) = (vec![(0, 0i32)], true);
    while let Some((pc, depth)) = work.pop() {
        match depths[pc].replace(depth) {
            Some(seen) if seen == depth => continue,
            Some(_) => return None,
            None => {}
        }
        let op = plain(ops[pc]);
        let (takes, gives) = op.return_effect();
        within &= depth >= takes.into() && (op != Op::Exit || depth == 0);
        let depth = depth - i32::from(takes) + i32::from(gives);
        work.extend(op.target().map(|target| (target as usize, depth)));
        if !matches!(op, Op::Exit | Op::Branch(_)) {
            work.push((pc + 1, depth));
        }
    }
    Some(within)
}
