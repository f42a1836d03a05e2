//! Qualifiers and attributes. Most say nothing about a call or an offset, and are passed over.

use super::{Parser, Result};

/// The most alignment that a type has on x86-64 and ARM, which a bare `aligned` asks for.
const WIDEST: u64 = 16;
/// These change a type or a calling convention.
const REFUSED: [&str; 6] = ["mode", "vector_size", "ms_abi", "ms_struct", "pcs", "scalar_storage_order"];

#[derive(Clone, Default)]
pub struct Attributes {
    pub packed: bool,
    /// The least alignment, or 0.
    pub align: u64,
    pub symbol: Option<String>,
}

pub fn is_qualifier(token: &str) -> bool {
    matches!(token, "extern" | "register" | "static" | "typedef" | "noreturn" | "noexcept" | "__extension__")
        || matches!(token, "_Noreturn" | "_Nullable" | "_Nonnull" | "_Null_unspecified")
        || matches!(token.trim_matches('_'), "const" | "volatile" | "restrict" | "inline")
}

/// Whether it is one of the macros that the C library's headers have for attributes.
fn is_attribute_macro(token: &str) -> bool {
    matches!(token, "__wur" | "__nonnull" | "__returns_nonnull" | "__restrict_arr" | "__COLD" | "__LEAF")
        || ["__THROW", "__attr_", "__attribute_", "__fortified_attr_"]
            .iter()
            .any(|start| token.starts_with(start))
}

pub fn starts_attribute(token: &str) -> bool {
    matches!(token, "__attribute" | "__packed" | "_Alignas" | "alignas" | "asm" | "__asm" | "__asm__")
        || is_qualifier(token)
        || is_attribute_macro(token)
}

impl<'a> Parser<'a> {
    /// The tokens between brackets, if an opening one comes next.
    pub(super) fn arguments(&mut self) -> Result<&'a [&'a str]> {
        if self.take("(") { self.bracketed(")") } else { Ok(&[]) }
    }

    /// Adds those that come next to `found`.
    pub(super) fn attributes(&mut self, found: &mut Attributes) -> Result<()> {
        loop {
            if self.rest.starts_with(&["[", "["]) {
                self.rest = &self.rest[2..];
                let list = self.bracketed("]")?;
                self.expect("]")?;
                self.within(list, |parser| parser.attribute_list(found))?;
                continue;
            }
            match self.take_if(starts_attribute) {
                None => return Ok(()),
                Some("__attribute__" | "__attribute") => {
                    let ["(", list @ .., ")"] = self.arguments()? else {
                        return Err("__attribute__ needs two pairs of brackets".into());
                    };
                    self.within(list, |parser| parser.attribute_list(found))?
                }
                Some("__packed") => found.packed = true,
                Some("_Alignas" | "alignas") => found.align = found.align.max(self.alignment()?),
                Some("asm" | "__asm" | "__asm__") => {
                    found.symbol = Some(self.arguments()?.iter().map(|part| part.trim_matches('"')).collect())
                }
                Some(token) if is_attribute_macro(token) => _ = self.arguments()?,
                Some(_) => {}
            }
        }
    }

    fn attribute_list(&mut self, found: &mut Attributes) -> Result<()> {
        while let Some(token) = self.take_if(|_| true) {
            match token.trim_matches('_') {
                "packed" => found.packed = true,
                "aligned" => found.align = found.align.max(self.alignment()?),
                name if REFUSED.contains(&name) => {
                    return Err(format!("the attribute {name} needs a c-library"));
                }
                _ => _ = self.arguments()?,
            }
        }
        Ok(())
    }

    fn alignment(&mut self) -> Result<u64> {
        let align = match self.arguments()? {
            [] => WIDEST,
            tokens if self.starts_type(tokens) => {
                self.within(tokens, Self::declaration)?.declared.layout()?.align
            }
            tokens => self.within(tokens, Self::count)?,
        };
        Some(align).filter(|align| align.is_power_of_two()).ok_or("an alignment is a power of two".into())
    }
}
