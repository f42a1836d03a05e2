//! Addresses of stack items and of heap blocks.

use super::locals::{Kind, Local};
use super::{Dialect, Generator};

impl Generator<'_> {
    /// Gives the address that `phrase` pushes a name, and writes a block that works through it.
    fn through(&mut self, phrase: &str, kind: Kind) -> String {
        let local = Local { name: self.fresh_name(), kind };
        self.apply(&format!("{phrase} {{ {} }}", local.name), [0; 4]);
        let body = |generator: &mut Self| {
            generator.place.locals.push(local.clone());
            generator.exercise(&local, |_| ());
        };
        self.block_of(Some(self.depths()), |_| (), body);
        local.name
    }

    pub(super) fn stack_address(&mut self) {
        let forms = if self.recipe.dialect == Dialect::ReturnAddresses { 9 } else { 6 };
        let form = if self.may_nest() && !self.place.bars_locals { self.choices.below(forms) } else { 0 };
        self.reach(self.place.cells.max(1), self.place.floats);
        match form {
            0 => self.apply_one(
                "sp@ over 7 and 0= if 3 + then sp! | sp@ over 15 and 0= if drop sp0 @ cell+ then sp! \
                 | fp@ over 7 and 1 = if drop buf then fp! | sp@ 4 0 do i over +! loop drop | sp@ >r 1 2 3 r> sp! | sp@ bump | sp@ sp0 @ - + \
                 | sp@ length @ 0 ?do dup bump over 7 and 0= if leave then loop drop",
                [1, 1, 0, 0],
            ),
            1..3 => _ = self.through("sp@", Kind::StackCell(self.place.cells)),
            3 => {
                self.reach(self.place.cells, self.place.floats.max(1));
                self.through("fp@", Kind::StackFloat(self.place.floats));
            }
            4..6 => {
                let (name, (cells, floats)) = (self.fresh_name(), self.depths());
                let (fetch, store, end) = match form {
                    4 => ("sp@", "sp!", (cells + self.choices.below(4), floats)),
                    _ => ("fp@", "fp!", (cells, floats + self.choices.below(3))),
                };
                self.say(&format!("{fetch} {{ {name} }}"));
                self.block(Some(end), |_| ());
                self.say(&format!("{name} {store}"));
            }
            6..8 => {
                self.apply(">r", [1, 0, 0, 0]);
                self.holding(1, "rdrop ", |generator| _ = generator.through("rp@", Kind::CellAddress));
                self.apply("r>", [0, 1, 0, 0]);
            }
            _ => {
                let name = self.fresh_name();
                self.apply(&format!("rp@ {{ {name} }} >r 5 >r"), [1, 0, 0, 0]);
                self.holding(1, "2rdrop ", Self::statements);
                self.say(&format!("{name} rp!"));
            }
        }
    }

    /// A throw or an exit leaks the block, which does no harm.
    pub(super) fn heap(&mut self) {
        if !self.may_nest() || self.place.bars_locals || self.choices.one_in(3) {
            return self.apply_one(
                "7 and list consume | dup 255 and 8 + allocate throw tuck ! dup @ swap free throw \
                 | 24 allocate throw dup free rot + swap free + | 1 62 lshift or allocate nip \
                 | 8 allocate throw tuck ! <size> resize throw dup @ swap free + \
                 | 15 and byte-of 9 save-mem over c@ + swap free + | 0 <size> resize throw tuck ! dup @ swap free +",
                [1, 1, 0, 0],
            );
        }
        let start = self.choices.phrase(
            "<size> allocate throw dup 32 erase | <x> 511 and 32 + allocate throw dup 32 5 fill | 32 allocate throw",
        );
        let name = self.through(start, Kind::Buffer);
        let end = "% 32 digest % free + | % <size> resize throw dup 32 digest swap free + | % free % free 2* + \
            | % 1+ free % @ + % free + | % -1 resize nip % @ + % free +";
        self.apply_one(&end.replace('%', &name), [0, 1, 0, 0]);
    }
}
