//! Throws, and the regions that take them.

use super::{Generator, Place};

impl Generator<'_> {
    pub(super) fn maybe_throw(&mut self) {
        let standard = "if 11 throw then | 0<> 5 and throw | abort\" gave up\" | if <x> 3 and throw then";
        // The last takes more cells than the stack holds.
        let faults = "if 0 @ w ! then | if 7 <x> 1 and / w ! then | if -1 free throw then \
            | if <x> 7 and 0= if . . . . . . . . -1 throw then then";
        let list = if !self.is_standard() && self.choices.one_in(3) { faults } else { standard };
        let phrase = self.choices.phrase(list);
        self.test(phrase);
    }

    /// What a `try` protects. It may change a local that the handler then shows.
    fn protected(&mut self, end: (usize, usize)) {
        let local = (!self.place.locals.is_empty()).then(|| self.choices.among(&self.place.locals));
        self.block_of(Some(end), Place::enclose, |generator| match local {
            Some(local) => generator.exercise(&local, Self::maybe_throw),
            None => {
                generator.statements();
                generator.maybe_throw();
            }
        });
    }

    /// A handler inside its region must not throw, or it would run for ever.
    fn report(&mut self) {
        self.say(".");
        self.show_locals(".", "float-bits .");
    }

    pub(super) fn exception(&mut self) {
        if !self.may_nest() || self.place.bars_locals || self.choices.one_in(4) {
            return self.maybe_throw();
        }
        if self.choices.one_in(2) {
            self.declare_local();
        }
        let depths = self.depths();
        match self.choices.below(4) {
            0 => {
                self.say("try");
                self.protected(depths);
                self.say("iferror");
                self.report();
                self.say("then endtry");
            }
            1 => {
                self.say("try");
                self.protected(depths);
                self.say("0 restore dup");
                self.report();
                self.apply_one("endtry drop | endtry throw", [0; 4]);
            }
            2 => {
                self.say("try");
                self.protected(depths);
                self.say("endtry-iferror");
                self.report();
                self.block(Some(depths), |_| ());
                self.say("then");
            }
            _ => {
                let tries = self.fresh_name();
                self.say(&format!("3 {{ {tries} }} try 0 restore"));
                self.report();
                self.say(&format!("{tries} if {tries} 1- to {tries}"));
                self.place.iterations *= 3;
                self.protected(depths);
                self.place.iterations /= 3;
                self.say("then endtry");
            }
        }
    }
}
