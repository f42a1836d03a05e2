//! Markers, and taking words back.

use super::Vm;
use super::settings::Setting;
use crate::dictionary::Wid;
use crate::ir::{Kind, Xt};
use crate::task::Task;
use forthlift_runtime::unwind::stack_contents;
use forthlift_runtime::{Cell, Result, Throw};

/// What a marker puts back besides the words and `here`.
struct Mark {
    word: Xt,
    here: Cell,
    latest: Option<Xt>,
    lists: usize,
    order: Vec<Wid>,
    current: Wid,
    loaded: usize,
    recognizers: (Cell, Vec<Cell>),
}

#[derive(Default)]
pub struct History {
    /// In the order of their words.
    marks: Vec<Mark>,
    /// Each word that `becomes` has changed, its kind before, and the number of words at the time.
    patches: Vec<(Xt, Kind, usize)>,
    /// For each piece of the user area: the number of words at the time, its offset, and `here`.
    user_data: Vec<(usize, Cell, Cell)>,
    pub(super) settings: Vec<Setting>,
    /// The words from here on are forgotten, but were still running.
    pending: Option<usize>,
    /// The words before this are the system's.
    sealed: usize,
}

impl History {
    pub(super) fn note_user_data(&mut self, words: usize, offset: Cell, here: Cell) {
        self.user_data.push((words, offset, here));
    }

    pub fn seal(&mut self, len: usize) {
        self.sealed = len;
    }

    pub fn is_sealed(&self, index: usize) -> bool {
        index < self.sealed
    }
}

impl Vm {
    pub fn create_marker(&mut self, action: Xt) -> Result {
        let (here, latest) = (self.data.here(), self.latest);
        let word = self.create(Kind::Does(action))?;
        self.data.variable(word.cell())?;
        let dictionary = &self.dictionary;
        let (lists, order, current) =
            (dictionary.list_count(), dictionary.order().collect(), dictionary.current());
        let (loaded, recognizers) = (self.loader.loaded_count(), self.save_recognizers()?);
        self.history.marks.push(Mark { word, here, latest, lists, order, current, loaded, recognizers });
        Ok(())
    }

    pub fn run_marker(&mut self, word: Xt) -> Result {
        let index = self
            .history
            .marks
            .binary_search_by_key(&word, |mark| mark.word)
            .or(Err(Throw::INVALID_FORGET))?;
        self.require_alone("forget words")?;
        let mark = self.history.marks.remove(index);
        self.forget(word, mark.here, mark.lists)?;
        self.dictionary.set_order(&mark.order)?;
        self.dictionary.current.set(mark.current.cell());
        self.latest = mark.latest;
        self.loader.forget_loaded(mark.loaded);
        self.restore_recognizers(&mark.recognizers)
    }

    /// Makes `old` do what `new` does, until a marker from before now is run.
    pub fn patch(&mut self, old: Xt, new: Xt) -> Result {
        if Vm::leads_to(new, old) {
            return Err(self.fail(Throw::BAD_NAME, "a word cannot become itself"));
        }
        let patch = (old, old.kind.get(), self.words.len());
        self.set_kind(old, Kind::Alias(new))?;
        self.history.patches.push(patch);
        Ok(())
    }

    /// Takes back `first` and all later words, data space from `here` on, and the word lists after
    /// the first `lists`.
    pub fn forget(&mut self, first: Xt, mut here: Cell, lists: usize) -> Result {
        self.require_alone("forget words")?;
        let index = self.words.index(first);
        while let Some((xt, kind, _)) = self.history.patches.pop_if(|patch| patch.2 > index) {
            self.set_kind(xt, kind)?;
        }
        // The body of a user variable does not tell where data space ended before it.
        let is_user = self.scheduler.main_area().contains(&here);
        while let Some((_, offset, before)) = self.history.user_data.pop_if(|piece| piece.0 > index) {
            (self.scheduler.user_bytes, here) = (offset, if is_user { before } else { here });
        }
        while self.history.marks.pop_if(|mark| mark.word >= first).is_some() {}
        self.history.settings.retain(|setting| setting.words <= index);
        self.compiler.forget(first);
        self.forget_closures(first);
        if self.compiler.depth() == 0 {
            self.variables.state.set(0);
        }
        self.dictionary.hide_from(index, lists);
        self.data.pointer().set(here);
        self.latest = self.latest.filter(|&latest| latest < first);
        if !self.vacate(index) {
            self.history.pending = Some(self.history.pending.map_or(index, |pending| pending.min(index)));
        }
        Ok(())
    }

    /// Frees the entries from `index` on, unless code that relies on them is running.
    fn vacate(&mut self, index: usize) -> bool {
        self.announce_forgetting();
        let first = self.words.at(index);
        let is_forgotten =
            |address: usize| self.code.locate(address.wrapping_sub(1)).is_some_and(|(xt, _)| xt >= first);
        let threaded = stack_contents(self.registers).chain([self.registers.ip.get()]);
        let running =
            threaded.filter(|address| self.registers.threaded_code.contains(address)).any(is_forgotten);
        if self.jit.forget(first) || running {
            return false;
        }
        let Task { code, words, .. } = &mut **self;
        (index..words.len()).for_each(|index| code.free(words, words.at(index)));
        self.words.truncate(index);
        self.dictionary.truncate(index);
        self.history.pending = self.history.pending.filter(|&pending| pending < index);
        true
    }

    /// Gives words that were forgotten while they ran a last chance to go, before a new one follows them.
    #[inline]
    pub(super) fn reclaim(&mut self) {
        if let Some(index) = self.history.pending.take()
            && self.scheduler.is_alone()
        {
            self.vacate(index);
        }
    }
}
