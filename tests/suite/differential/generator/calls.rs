//! The ways to call a word, and to change what a call means.

use super::{Dialect, Generator, MAX_COST, Theme, Word};

impl Generator<'_> {
    /// An earlier word that this place can afford to call.
    fn callee(&mut self, suits: impl Fn(&Word) -> bool) -> Option<Word> {
        let fits =
            |word: &Word| self.current.cost + word.cost * self.place.iterations < MAX_COST && suits(word);
        let indexes: Vec<usize> =
            (0..self.words.len()).rev().filter(|&index| fits(&self.words[index])).collect();
        let word = &mut self.words[*indexes.get(self.choices.below(indexes.len().max(1)))?];
        word.has_caller = true;
        self.current.cost += word.cost * self.place.iterations;
        Some(word.clone())
    }

    /// A phrase that gives the word's xt, or that of another with its effect.
    fn xt_of(&mut self, Word { name, effect, .. }: &Word) -> String {
        match self.choices.below(5) {
            0..2 => format!("['] {name}"),
            4 => format!("['] {name}-deferred"),
            2 => format!("action-of {name}-deferred"),
            _ => {
                let other = self.callee(|other| other.effect == *effect && other.name != *name);
                let other = other.map_or(format!("{name}-twin"), |other| other.name);
                format!("<x> 1 and if ['] {name} else ['] {other} then")
            }
        }
    }

    pub(super) fn call(&mut self) {
        if self.choices.one_in(5) {
            return self.caught_call();
        }
        let Some(word) = self.callee(|_| true) else { return };
        let name = &word.name;
        let phrase = match self.choices.below(8) {
            0..4 => name.clone(),
            4..6 => self.xt_of(&word) + " execute",
            6 => format!("{name}-deferred"),
            _ => format!(
                "w @ 3 and if ['] {name} else ['] {name}-twin then is {name}-deferred {name}-deferred"
            ),
        };
        self.apply(&phrase, word.effect);
    }

    pub(super) fn caught_call(&mut self) {
        let Some(word) = self.callee(|_| true) else { return self.maybe_throw() };
        let [takes, gives, float_takes, float_gives] = word.effect;
        let (cell, float) = if self.is_standard() { ("drop ", "fdrop ") } else { (". ", "float-bits . ") };
        let (xt, drops) = (self.xt_of(&word), cell.repeat(takes) + &float.repeat(float_takes));
        let results = "1 ".repeat(gives) + &"1e ".repeat(float_gives);
        let phrase = match self.choices.below(5) {
            2 => format!("{xt} catch dup w +! throw"),
            3 if (takes, float_takes) == (gives, float_gives) && !self.is_standard() => {
                format!("{xt} catch v +!")
            }
            _ => format!("{xt} catch ?dup if . {drops}{results}then"),
        };
        self.apply(&phrase, word.effect);
    }

    /// Runs one of the prelude's tables, of which it uses a few entries or all.
    pub(super) fn dispatch(&mut self) {
        let (table, size) = self.choices.among(&[
            ("steps", 32),
            ("steps", 32),
            ("sources", 12),
            ("mixed", 8),
            ("kin", 24),
            ("counts", 10),
            ("reals", 7),
            ("places", 5),
            ("shaky", 10),
            ("machine", 30),
            ("nodes", 8),
        ]);
        let count = 1 + self.choices.below(size);
        let first = self.choices.below(size - count + 1);
        let entry = format!("<x> turn + {count} mod {first} + cells {table} +");
        let (list, effect) = match table {
            "shaky" => ("% @ catch w +! | 10 0 do shaky i th @ catch w +! loop", [1, 1, 0, 0]),
            "reals" => ("% @ execute | 0e 7 0 do reals i th perform f+ loop", [0, 0, 0, 1]),
            "places" => ("% @ execute @ | 0 5 0 do places i th perform @ + loop", [0, 1, 0, 0]),
            "machine" => {
                self.current.cost += 300 * self.place.iterations;
                (
                    "30 0 do machine i turn + 30 mod th @ depth 1- >r >r turn v @ r> execute r> fold loop",
                    [1, 1, 0, 0],
                )
            }
            "steps" | "kin" => (
                "% @ execute | % perform | % @ send | % @ catch w +! | % @ ['] execute execute",
                [1, 1, 0, 0],
            ),
            "nodes" => {
                self.current.cost += 40 * self.place.iterations;
                let list = "% @ execute | 8 0 do nodes i th perform loop | % @ thrice | ['] add3 thrice \
                    | ['] relay thrice | 6 0 do steps i 3 and th @ thrice loop \
                    | ['] negate fickle | [: 3 * v @ + ;] fickle";
                (list, [1, 1, 0, 0])
            }
            "sources" | "counts" => ("% @ execute | % perform | % @ send", [0, 1, 0, 0]),
            _ => ("% @ >r depth r> swap >r execute r> fold", [1, 1, 0, 0]),
        };
        self.apply_one(&list.replace('%', &entry), effect);
    }

    /// The text before the program's words, and after them: `does>` changes only the newest word.
    pub(super) fn changeable_words(&mut self) -> (String, String) {
        if !self.has_theme(Theme::Redefinition) {
            return Default::default();
        }
        let first = ": victim 3 + ;  : spread 1+ ;  6 constant fixed  defer newest  0 value newest-xt\n";
        let fuse = self.choices.among(&[1, 2, 3, 5, 8, 13, 21, 34]);
        (first.into(), format!("{fuse} fuse !  5 adder child  ' child is newest  ' child to newest-xt\n"))
    }

    /// Uses a word whose meaning can change, and often has the change beside it.
    pub(super) fn redefinition(&mut self) {
        let kinds = [
            (
                "newest | newest-xt execute | newest-xt catch w +!",
                "does-xor | does-note | ['] subtract set-does>",
            ),
            (
                "victim | ['] victim execute",
                "['] negate ['] victim (becomes) | s\" ' abs ' victim (becomes)\" evaluate \
                | ['] tallied ['] victim (becomes) | ['] add11 ['] victim (becomes)",
            ),
            ("fixed +", "['] val ['] fixed (becomes) | ['] tick ['] fixed (becomes)"),
            ("depth >r spread r> fold", "['] dup ['] spread (becomes) | ['] drop ['] spread (becomes)"),
            (
                "w @ + 'a' emit w @ + | v @ + dup . v @ + | w @ + space w @ xor | .\" text\" v @ +",
                "['] noisy-emit ['] emit defer! | ['] noisy-type ['] type defer!",
            ),
        ];
        // `(becomes)` makes all later native code spill its frames, and `emit` is deferred for the first time only once.
        let kind = match self.recipe.dialect {
            _ if self.recipe.is_last => self.choices.below(8).min(4),
            Dialect::ReturnAddresses => self.choices.below(4),
            _ => 0,
        };
        let (uses, changes) = kinds[kind];
        let body = |generator: &mut Self| {
            if generator.choices.below(3) > 0 {
                let change = generator.choices.phrase(changes);
                let form = generator.choices.below(6);
                generator.say(&match form {
                    0 => format!("[: due? if {change} 7 throw then ;] catch w +!"),
                    1 => format!("try [: due? if {change} 7 throw then ;] execute 0 restore w +! endtry"),
                    _ => format!("due? if {change} then"),
                });
            }
            generator.apply_one(uses, [1, 1, 0, 0]);
        };
        if self.may_nest() && self.choices.one_in(2) { self.loop_of(body) } else { body(self) }
    }
}
