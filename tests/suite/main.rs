//! The tests, as one program so that they link once.

mod command_line;
mod compiler;
mod data_example;
mod differential;
mod documents;
mod embedding;
mod errors;
mod exhaustion;
mod faults;
mod forth_files;
mod gforth_words;
mod growth;
mod hosting;
mod inspection;
mod layers;
mod outside;
mod parsers;
mod primitives;
mod prompt;
mod running;
mod signals;
mod sources;
mod standard_words;
mod storage;
mod streams;
mod support;
