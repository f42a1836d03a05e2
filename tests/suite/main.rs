//! The tests, as one program so that they link once.

mod command_line;
mod compiler;
mod differential;
mod documents;
mod embedding;
mod errors;
mod faults;
mod forth_files;
mod inspection;
mod outside;
mod parsers;
mod primitives;
mod prompt;
mod sources;
mod standard_words;
mod storage;
mod support;
