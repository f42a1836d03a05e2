//! Words that a library reads once, as it loads. A later change would be lost, so it gets a warning.

use super::Vm;
use crate::ir::Place;

pub(super) struct Setting {
    name: Box<[u8]>,
    warning: String,
    /// The number of words when it was read. It is free again once one of those is forgotten.
    pub words: usize,
}

impl Vm {
    pub fn fix_setting(&mut self, name: &[u8], warning: String) {
        let words = self.words.len();
        self.history.settings.push(Setting { name: name.into(), warning, words });
    }

    /// The word with this name is being defined again, or stored to.
    pub(super) fn warn_if_fixed(&mut self, name: &[u8]) {
        let fixed = self.history.settings.iter().rfind(|setting| setting.name.eq_ignore_ascii_case(name));
        if let Some(Setting { warning, .. }) = fixed.filter(|_| self.variables.common.warnings.get() != 0) {
            let Place { source, line, column } = self.place();
            let text = format!("{}:{line}:{column}: warning: {warning}\n", self.input.name(source));
            self.tell(&text);
        }
    }
}
