//! Requests and answers as bytes. The program that is loaded may have damaged an answer, so reading checks all.

use super::{Analysis, Class, Finding, Request, Role, Skip, Symbol, Token};
use crate::inspect::{Diagnostic, Severity, Span};
use crate::record::{Reader, Writer};
use forthlift_runtime::platform::{os_bytes, os_str};
use std::path::PathBuf;

pub trait Wire: Sized {
    fn write(&self, writer: &mut Writer);
    fn read(reader: &mut Reader) -> Option<Self>;

    fn to_bytes(&self) -> Vec<u8> {
        let mut writer = Writer::default();
        self.write(&mut writer);
        writer.0
    }
}

/// Each type has an expression that writes `$value`, and one that reads it.
macro_rules! wire {
    (|$value:ident, $writer:ident, $reader:ident| $(<$($parameter:ident),*> $type:ty: $write:expr, $read:expr;)*) => {$(
        impl<$($parameter: Wire),*> Wire for $type {
            fn write(&self, $writer: &mut Writer) {
                let $value = self;
                $write
            }

            fn read($reader: &mut Reader) -> Option<Self> {
                $read
            }
        }
    )*};
}

wire! { |value, writer, reader|
    <> usize: writer.number(*value), reader.number();
    <> u64: writer.number(*value as usize), Some(reader.number()? as u64);
    <> u32: writer.number(*value as usize), Some(reader.number()? as u32).filter(|&number| number < 1 << 30);
    <> bool: writer.number(usize::from(*value)), Some(reader.number()? != 0);
    <> String: writer.bytes(value.as_bytes()), Some(String::from_utf8_lossy(reader.bytes()?).into());
    <> PathBuf: writer.bytes(os_bytes(value)), Some(os_str(reader.bytes()?).into());
    <> Vec<u8>: writer.bytes(value), Some(reader.bytes()?.into());
    <T> Vec<T>: writer.list(value.iter(), |writer, item| item.write(writer)), reader.list(T::read);
    <T> Option<T>: writer.list(value.iter(), |writer, item| item.write(writer)),
        if bool::read(reader)? { T::read(reader).map(Some) } else { Some(None) };
    <A, B> (A, B): { value.0.write(writer); value.1.write(writer) }, A::read(reader).zip(B::read(reader));
    <T> Result<T, String>: {
        value.is_ok().write(writer);
        value.as_ref().map(|answer| answer.write(writer)).unwrap_or_else(|problem| problem.write(writer))
    }, if bool::read(reader)? { T::read(reader).map(Ok) } else { String::read(reader).map(Err) };
}

macro_rules! structures {
    ($($type:ident { $($field:ident)* })*) => {
        wire! { |value, writer, reader| $(
            <> $type: { $(value.$field.write(writer);)* }, Some($type { $($field: Wire::read(reader)?),* });
        )* }
    };
}

structures! {
    Request { file texts skips indexes }
    Span { line column len }
    Diagnostic { severity source span message excerpt notes }
    Finding { file diagnostic via }
    Symbol { name class home last_line effect is_visible }
    Token { file span class role symbol }
    Analysis { files findings symbols tokens idle }
}

macro_rules! enumerations {
    ($($type:ident { $($variant:ident)* })*) => {
        wire! { |value, writer, reader| $(
            <> $type: writer.number(*value as usize), {
                let number = reader.number()?;
                [$($type::$variant),*].into_iter().find(|&variant| variant as usize == number)
            };
        )* }
    };
}

enumerations! {
    Skip { TooSlow Fatal Idle }
    Severity { Error Warning Note }
    Role { Defines Uses Literal }
    Class { Function Macro Keyword Variable Constant Local Vocabulary Number String Comment }
}

impl Analysis {
    /// Whether each index leads to something.
    pub(super) fn is_sound(&self) -> bool {
        let homes = self.symbols.iter().filter_map(|symbol| Some(symbol.home?.0));
        let files = self
            .findings
            .iter()
            .map(|finding| finding.file)
            .chain(self.tokens.iter().map(|token| token.file));
        files.chain(homes).chain([0]).all(|file| file < self.files.len())
            && self.tokens.iter().filter_map(|token| token.symbol).all(|symbol| symbol < self.symbols.len())
    }
}
