//! The copies of definitions that a path goes through, and where paths through them meet.

use super::path::{Flow, Outcome, Path};
use super::{Frame, Graph, Obstacle, Place, Site, Slot, Var};
use crate::ir::{Definition, Op, Prim, Words, Xt, plain};

const MAX_NESTING: usize = 40;
/// How many operations may lie between a known flag and its test.
const MAX_THREADED: usize = 8;
/// A site gets a copy for each state that reaches it, up to this many.
pub const MAX_STATES: usize = 24;

#[derive(Default)]
pub struct Frames<'a> {
    pub all: Vec<Frame>,
    definitions: Vec<&'a Definition>,
}

impl<'a> Frames<'a> {
    /// Gives the start of a new copy of `xt`, which the path may be calling.
    pub fn add(&mut self, words: &'a Words, xt: Xt, caller: Option<&mut Path>) -> Outcome<Site> {
        let (definition, frame) = (words.definition(xt).ok_or(Obstacle::Unfinished)?, self.all.len() as u32);
        let locals = definition.locals.iter().zip(0..);
        let locals =
            locals.map(|(local, index)| if local.float { Var::FloatLocal } else { Var::Local }(frame, index));
        let (mut new, start) =
            (Frame { xt, caller: None, height: 0, locals: locals.collect() }, Site { frame, pc: 0 });
        if let Some(path) = caller {
            self.may_nest(path).then_some(()).ok_or(Obstacle::ReturnAddress)?;
            path.returns.push(Slot::Address(path.next_site()));
            (new.caller, new.height) = (Some(std::mem::replace(&mut path.site, start)), path.returns.len());
        }
        self.all.push(new);
        self.definitions.push(definition);
        Ok(start)
    }

    pub fn may_nest(&self, path: &Path) -> bool {
        self.chain(path.site).count() < MAX_NESTING
    }

    pub fn chain(&self, site: Site) -> impl Iterator<Item = Site> {
        Graph::chain(&self.all, site)
    }

    pub fn at(&self, site: Site) -> &Frame {
        &self.all[site.frame as usize]
    }

    pub fn definition(&self, site: Site) -> &'a Definition {
        self.definitions[site.frame as usize]
    }

    pub fn op(&self, site: Site) -> Op {
        self.definition(site).ops[site.pc as usize]
    }

    pub fn place(&self, site: Site) -> Place {
        (self.at(site).xt, site.pc)
    }

    /// Moves the path on after an operation, and says whether other paths may come to its new site.
    pub fn advance(&self, path: &mut Path, flow: Flow) -> bool {
        path.site.pc += u32::from(flow == Flow::Next);
        self.definition(path.site).outline().labels[path.site.pc as usize]
    }

    /// Whether an exit goes on in its caller without meeting other paths.
    pub fn is_only_exit(&self, path: &Path) -> bool {
        self.definition(path.site).outline().exits == 1 && !path.is_rerouted && !path.is_midway
    }

    /// Whether a path that goes on at `site` only tests its top cell, and so is better off not meeting others first. A
    /// flag that is known decides the test, which tells apart the paths of words such as `( -- x true | false )`. Any
    /// other stays out of a register.
    pub fn leads_to_test(&self, path: &Path, mut site: Site) -> bool {
        let (flag, mut addresses) = (path.known_flag(), path.returns.iter().rev());
        let is_forward = site.frame != path.site.frame || site.pc >= path.site.pc;
        for _ in (0..MAX_THREADED).filter(|_| is_forward) {
            site = match plain(self.op(site)) {
                Op::BranchIfZero(_) => return true,
                Op::Prim(Prim::Throw) => return flag == Some(true),
                Op::Branch(pc) if pc > site.pc => Site { pc, ..site },
                Op::Exit if let Some(&Slot::Address(next)) = addresses.next() => next,
                Op::Prim(Prim::ZeroEq | Prim::ZeroNe) => Site { pc: site.pc + 1, ..site },
                Op::DupIfNonzero | Op::Prim(Prim::Dup | Prim::ZeroLt | Prim::Invert) if flag.is_some() => {
                    Site { pc: site.pc + 1, ..site }
                }
                _ => break,
            }
        }
        false
    }
}
