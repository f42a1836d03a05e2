//! LNS formats, their data files and their examples.
