//! Closures: quotations that carry data.
//!
//! A closure is a nameless word that pushes the address of its record and runs the quotation, as a
//! child of `does>` would. Each place in the source keeps its records, with their words, for reuse.
//! So making a closure changes no word and is Forth that inlines, and an `execute` that meets the
//! same one again can inline its code. `fs-lib/system/closures.fs` has the layout of both.

use super::{Ending, Vm};
use crate::ir::{Emitter, Kind, Op, Prim, Xt};
use forthlift_runtime::memory::{fetch, store};
use forthlift_runtime::{Cell, Result, Throw};
use std::collections::BTreeMap;

/// The offsets of a record's fields. A site has the same ones, and its records' size for the last.
const FOLLOWING: Cell = 8;
const TOP: Cell = 16;
const OWNER: Cell = 24;
const SITE: Cell = 32;
const VALUES: Cell = 40;
/// A site also has a link to its copy for another task, and the distance of its own task's user area.
const NEXT_SITE: Cell = 40;
const TASK: Cell = 48;
const SITE_BYTES: Cell = 56;
/// What a copy of a site has in place of that distance, while no task has it.
const NO_TASK: Cell = 1;
/// The owner of a record that is in use on the heap.
const HEAP_OWNER: Cell = -2;

#[derive(Clone, Copy, PartialEq)]
pub enum Home {
    Locals,
    Dictionary,
    Heap,
    /// On the heap, until it has run once.
    Once,
    /// Wherever an xt allocates it.
    Chosen,
}

impl Home {
    pub fn named(name: &[u8]) -> Option<Home> {
        Some(match &name.to_ascii_lowercase()[..] {
            b"l" => Home::Locals,
            b"d" => Home::Dictionary,
            b"h" => Home::Heap,
            b"h1" => Home::Once,
            b"xt" => Home::Chosen,
            _ => return None,
        })
    }

    /// What a token such as `:}h` stands for.
    pub fn after_brace(token: &[u8]) -> Option<Home> {
        Home::named(token.strip_prefix(b":}").or(token.strip_prefix(b"}"))?)
    }
}

/// A closure whose code is being compiled.
#[derive(Clone, Copy)]
pub struct Closure {
    pub home: Home,
    pub cells: u32,
    pub floats: u32,
}

impl Closure {
    /// What moves the values between the stacks and the record that `record` pushes, with `cell` and
    /// `float`, deepest value first.
    fn moves(self, record: Op, cell: Prim, float: Prim) -> impl DoubleEndedIterator<Item = [Op; 4]> {
        (0..self.cells + self.floats).map(move |index| {
            let (offset, prim) =
                (VALUES + 8 * Cell::from(index), if index < self.cells { cell } else { float });
            [record, Op::Literal(offset), Op::Prim(Prim::Add), Op::Prim(prim)]
        })
    }
}

/// What has to change when words are forgotten. Each list is in the order of its words.
#[derive(Default)]
pub struct Closures {
    /// Each site's quotation, and the heap blocks of the site and its records.
    sites: Vec<(Xt, Vec<Cell>)>,
    /// The words of those records.
    words: Vec<(Xt, Cell)>,
    /// The copies of sites that tasks have, by the distance of the task's user area, each with its quotation.
    copies: BTreeMap<Cell, Vec<(Xt, Cell)>>,
}

impl Vm {
    /// Calls of the words, so that `see` can name them.
    fn return_words(&self) -> Result<[Op; 3]> {
        let [hold, peek, take] = [">r", "r@", "r>"].map(|name| self.system_word(name).map(Op::Call));
        Ok([hold?, peek?, take?])
    }

    /// Has the quotation that has just begun start with the values of a closure on the stacks.
    pub fn open_closure(&mut self, closure: Closure) -> Result {
        self.draft()?.structures.ending = Some(Ending::Closure(closure));
        let [hold, record, take] = self.return_words()?;
        self.emit(hold)?;
        self.emit_all(closure.moves(record, Prim::Fetch, Prim::FFetch).flatten())?;
        self.emit(take)?;
        self.emit_call(if closure.home == Home::Once { "release-record" } else { "drop" })
    }

    /// Makes the closure whose quotation is `code`, or compiles what does.
    pub fn finish_closure(&mut self, closure: Closure, code: Xt) -> Result {
        let (site, compiling) = (self.heap.allocate(SITE_BYTES)?, self.variables.state.get() != 0);
        let size = VALUES + 8 * Cell::from(closure.cells + closure.floats);
        [(0, code.cell()), (TOP, site), (OWNER, -1), (SITE, size)]
            .into_iter()
            .try_for_each(|(at, x)| store(site + at, x))?;
        // A closure within another ends first, but begins later.
        let sites = &mut self.closures.sites;
        sites.insert(sites.partition_point(|site| site.0 < code), (code, vec![site]));

        let mut ops = vec![Op::Literal(site)];
        let taker = match closure.home {
            Home::Locals if compiling => {
                ops.extend(self.reserve_buffer(8)?);
                "local-record"
            }
            Home::Locals | Home::Dictionary => "dictionary-record",
            Home::Heap | Home::Once => "heap-record",
            Home::Chosen => "chosen-record",
        };
        let [hold, record, take] = self.return_words()?;
        ops.extend([Op::Call(self.ready_system_word(taker)?), hold]);
        ops.extend(closure.moves(record, Prim::Store, Prim::FStore).rev().flatten());
        ops.extend([take, Op::Prim(Prim::Fetch)]);
        if compiling {
            return self.emit_all(ops);
        }
        let (maker, mut emitter) = (self.add_word([][..].into(), Kind::Colon)?, Emitter::default());
        emitter.place = self.place();
        ops.into_iter().for_each(|op| emitter.emit(op));
        self.define(maker, emitter.finish());
        self.execute(maker)
    }

    /// Gives a record its word.
    pub fn add_closure(&mut self, record: Cell, site: Cell) -> Result<Xt> {
        let code = self.words.check(fetch(site)?)?;
        store(record, 0)?;
        let xt = self.add_word_at([][..].into(), Kind::Does(code), record)?;
        store(record, xt.cell()).map(|()| xt)
    }

    /// Takes `first` and later words from their records, and frees the sites that they are the code of.
    pub fn forget_closures(&mut self, first: Xt) {
        self.closures.copies.values_mut().for_each(|copies| copies.retain(|copy| copy.0 < first));
        while let Some((_, record)) = self.closures.words.pop_if(|word| word.0 >= first) {
            let _ = store(record, 0);
        }
        while let Some((_, blocks)) = self.closures.sites.pop_if(|site| site.0 >= first) {
            blocks.into_iter().for_each(|block| _ = self.heap.free(block));
        }
    }

    /// Gives a record a word that it loses if that is forgotten.
    pub fn add_pooled_closure(&mut self, record: Cell) -> Result {
        let xt = self.add_closure(record, fetch(record + SITE)?)?;
        self.closures.words.push((xt, record));
        Ok(())
    }

    /// A heap block that is freed when the site's code is forgotten.
    fn block_for(&mut self, site: Cell, bytes: Cell) -> Result<Cell> {
        let (code, sites) = (self.words.check(fetch(site)?)?, &self.closures.sites);
        let index = sites.binary_search_by_key(&code, |site| site.0).map_err(|_| Throw::BAD_ADDRESS)?;
        self.heap.allocate(bytes).inspect(|&block| self.closures.sites[index].1.push(block))
    }

    /// A record for the site, which has no word yet.
    pub fn new_record(&mut self, site: Cell) -> Result<Cell> {
        let record = self.block_for(site, fetch(site + SITE)?)?;
        store(record + SITE, site).map(|()| record)
    }

    /// A copy of a site, for this task's local closures: one that an ended task has left, or else a new one after `last`.
    pub fn new_site(&mut self, last: Cell) -> Result<Cell> {
        let (code, sites) = (self.words.check(fetch(last)?)?, &self.closures.sites);
        let index = sites.binary_search_by_key(&code, |site| site.0).map_err(|_| Throw::BAD_ADDRESS)?;
        let next = |&copy: &Cell| fetch(copy + NEXT_SITE).ok().filter(|&next| next != 0);
        let left = std::iter::successors(Some(sites[index].1[0]), next)
            .find(|copy| fetch(copy + TASK) == Ok(NO_TASK));
        let (copy, task) =
            (left.map_or_else(|| self.block_for(last, SITE_BYTES), Ok)?, self.registers.user_shift);
        [(TOP, copy), (OWNER, -1), (TASK, task)].into_iter().try_for_each(|(at, x)| store(copy + at, x))?;
        if left.is_none() {
            [0, SITE, NEXT_SITE].into_iter().try_for_each(|at| store(copy + at, fetch(last + at)?))?;
            store(last + NEXT_SITE, copy)?;
        }
        self.closures.copies.entry(task).or_default().push((code, copy));
        Ok(copy)
    }

    /// Leaves this task's copies of sites, with their records, to later tasks.
    pub fn release_sites(&mut self) {
        let task = self.registers.user_shift;
        for (_, copy) in self.closures.copies.remove(&task).unwrap_or_default() {
            let _ = store(copy + TASK, NO_TASK);
        }
    }

    /// `heap-record`, as one step for all tasks.
    pub fn take_record(&mut self, site: Cell) -> Result<Cell> {
        let record = match fetch(site + FOLLOWING)? {
            0 => self.new_record(site)?,
            free => store(site + FOLLOWING, fetch(free + FOLLOWING)?).map(|()| free)?,
        };
        if fetch(record)? == 0 {
            self.add_pooled_closure(record)?;
        }
        store(record + OWNER, HEAP_OWNER).map(|()| record)
    }

    /// `release-record`, likewise.
    pub fn give_record(&mut self, record: Cell) -> Result {
        if fetch(record.wrapping_add(OWNER))? != HEAP_OWNER {
            return Err(Throw::FREE);
        }
        let list = fetch(record + SITE)?.wrapping_add(FOLLOWING);
        [(record + OWNER, 0), (record + FOLLOWING, fetch(list)?), (list, record)]
            .into_iter()
            .try_for_each(|(at, x)| store(at, x))
    }
}
