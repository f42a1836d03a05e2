//! The command for one program under one system.

use std::path::{Path, PathBuf};
use std::process::Command;

use forthlift_runtime::platform::children;

use crate::racing::Entrant;
use crate::systems::System;

pub struct Job {
    pub system: System,
    pub arguments: Vec<String>,
    pub variables: Vec<(&'static str, PathBuf)>,
    pub input: Option<PathBuf>,
    /// Whether all of its threads must share one core.
    pub is_pinned: bool,
    program: PathBuf,
    folder: PathBuf,
}

impl Job {
    pub fn new(system: System, program: &Path, folder: &Path) -> Self {
        Job {
            system,
            arguments: Vec::new(),
            variables: Vec::new(),
            input: None,
            is_pinned: false,
            program: program.to_owned(),
            folder: folder.to_owned(),
        }
    }

    pub fn entrant(&self) -> Entrant {
        let mut command = Command::new(&self.program);
        command.args(&self.arguments).envs(self.variables.clone()).current_dir(&self.folder);
        if self.is_pinned {
            children::pin_to_one_core(&mut command);
        }
        Entrant { input: self.input.clone(), ..Entrant::new(self.system.label(), command) }
    }
}
