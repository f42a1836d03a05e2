//! Finds words by their bodies. Few programs ask, so words are only listed when one does.

use crate::ir::Words;
use forthlift_runtime::Cell;
use hashbrown::HashMap;

#[derive(Default)]
pub struct Bodies {
    /// The index of the newest word that has each body.
    newest: HashMap<Cell, usize>,
    /// Each word's body, and the index of the one before it that has the same.
    listed: Vec<(Cell, Option<usize>)>,
}

impl Bodies {
    /// Lists the words that are new.
    pub fn catch_up(&mut self, words: &Words) {
        for index in self.listed.len()..words.len() {
            let body = words.at(index).body.get();
            self.listed.push((body, self.newest.insert(body, index)));
        }
    }

    /// The indexes of the words that had this body when they were listed, newest first.
    pub fn of(&self, body: Cell) -> impl Iterator<Item = usize> + Clone {
        std::iter::successors(self.newest.get(&body).copied(), |&index| self.listed[index].1)
    }

    pub fn truncate(&mut self, len: usize) {
        for (body, older) in self.listed.drain(len.min(self.listed.len())..).rev() {
            match older {
                Some(older) => self.newest.insert(body, older),
                None => self.newest.remove(&body),
            };
        }
    }
}
