//! C's types, as far as calls and offsets tell them apart.

use super::Result;
use super::records::Record;
use forthlift_runtime::foreign::{Signature, Type, WCHAR_IS_SIGNED};
use std::rc::Rc;

/// In bytes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Layout {
    pub size: u64,
    pub align: u64,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Declared {
    Scalar(Type),
    /// With its layout, or the reason why that is not known.
    Array(Result<Layout>),
    /// With its signature, or the reason why it cannot be called.
    Function(Result<Signature>),
    /// A number that fits no register, by its name.
    Wide(String, Layout),
    Record(Rc<Record>),
    /// A name, or a `struct` and its tag, that nothing has defined.
    Unknown(String),
}

pub const fn integer(bits: u8, signed: bool) -> Type {
    Type::Integer { bits, signed }
}

/// The types of the standard headers, which spell them with two underscores in front too.
pub fn standard_type(name: &str) -> Option<Type> {
    let name = name.strip_prefix("__").unwrap_or(name);
    let (signed, rest) = name.strip_prefix('u').map_or((true, name), |rest| (false, rest));
    Some(match rest.strip_prefix("int").and_then(|rest| rest.strip_suffix("_t")) {
        Some("8" | "_least8" | "_fast8") => integer(8, signed),
        Some("16" | "_least16") => integer(16, signed),
        Some("32" | "_least32") => integer(32, signed),
        Some("64" | "_least64" | "_fast16" | "_fast32" | "_fast64" | "ptr" | "max") => integer(64, signed),
        _ => match name {
            "bool" | "_Bool" => Type::Bool,
            "char8_t" => integer(8, false),
            "char16_t" | "sa_family_t" | "in_port_t" => integer(16, false),
            "wchar_t" => integer(32, WCHAR_IS_SIGNED),
            "pid_t" | "clockid_t" | "key_t" => integer(32, true),
            "char32_t" | "wint_t" | "mode_t" | "uid_t" | "gid_t" | "socklen_t" | "useconds_t"
            | "in_addr_t" | "id_t" => integer(32, false),
            "ssize_t" | "ptrdiff_t" | "off_t" | "off64_t" | "time_t" | "clock_t" | "suseconds_t"
            | "blkcnt_t" | "syscall_slong_t" => integer(64, true),
            "size_t" | "rsize_t" | "dev_t" | "ino_t" | "nfds_t" | "pthread_t" | "rlim_t" => {
                integer(64, false)
            }
            _ => return None,
        },
    })
}

pub fn is_arithmetic(token: &str) -> bool {
    matches!(token, "void" | "char" | "short" | "int" | "long" | "signed" | "unsigned" | "float" | "double")
        || matches!(token, "_Complex" | "complex" | "__int128")
}

pub fn arithmetic(words: &[&str]) -> Result<Declared> {
    let mut sizes: Vec<&str> = words.iter().copied().filter(|word| !word.ends_with("signed")).collect();
    let (signs, signed) = (words.len() - sizes.len(), !words.contains(&"unsigned"));
    sizes.sort_unstable();
    Ok(Declared::Scalar(match (signs, &sizes[..]) {
        (0, ["void"]) => Type::Void,
        (0, ["float"]) => Type::Float,
        (0, ["double"]) => Type::Double,
        (0, ["char"]) => integer(8, std::ffi::c_char::MIN != 0),
        (1, ["char"]) => integer(8, signed),
        (..2, ["short"] | ["int", "short"]) => integer(16, signed),
        (..2, [] | ["int"]) => integer(32, signed),
        (..2, ["long"] | ["long", "long"] | ["int", "long"] | ["int", "long", "long"]) => integer(64, signed),
        (_, ["double", "long"] | ["__int128"] | ["_Complex" | "complex", ..]) => {
            let part = if sizes.contains(&"float") {
                4
            } else if sizes.contains(&"long") || sizes.contains(&"__int128") {
                16
            } else {
                8
            };
            let parts = if matches!(sizes[0], "_Complex" | "complex") { 2 } else { 1 };
            return Ok(Declared::Wide(words.join(" "), Layout { size: parts * part, align: part }));
        }
        _ => return Err(format!("{} is not a type", words.join(" "))),
    }))
}

impl Declared {
    pub(super) fn layout(&self) -> Result<Layout> {
        let size = match self {
            Declared::Scalar(Type::Integer { bits, .. }) => u64::from(bits / 8),
            Declared::Scalar(Type::Bool) => 1,
            Declared::Scalar(Type::Float) => 4,
            Declared::Scalar(Type::Double) => 8,
            Declared::Scalar(_) | Declared::Function(_) => {
                return Err("void and functions have no size".into());
            }
            Declared::Array(layout) => return layout.clone(),
            Declared::Wide(_, layout) => return Ok(*layout),
            Declared::Record(record) => return Ok(record.layout),
            Declared::Unknown(name) => {
                return Err(format!("the size of {name} is not known; declare it with typedef:"));
            }
        };
        Ok(Layout { size, align: size })
    }

    fn passed(self) -> Result<Type> {
        let by_value =
            |name| format!("{name} cannot be passed or returned by value; use a pointer, or a c-library");
        match self {
            Declared::Scalar(ty) => Ok(ty),
            Declared::Array(_) | Declared::Function(_) => Ok(Type::CELL),
            Declared::Wide(name, _) => Err(format!("{name} cannot be passed or returned")),
            Declared::Record(_) => Err(by_value("a struct or a union")),
            Declared::Unknown(name) if name.contains(' ') => Err(by_value(&name)),
            Declared::Unknown(name) => Err(format!(
                "the type {name} is not known; declare it with typedef:, unless it is a struct, which cannot be passed or returned by value"
            )),
        }
    }

    /// The parameters from `fixed` on follow a `...`.
    pub(super) fn returned_from(self, parameters: Vec<Declared>, fixed: Option<usize>) -> Result<Signature> {
        let mut parameters = parameters.into_iter().map(Declared::passed).collect::<Result<Vec<_>>>()?;
        parameters
            .iter_mut()
            .skip(fixed.unwrap_or(usize::MAX))
            .filter(|ty| ty.is_float())
            .for_each(|ty| *ty = Type::Double);
        match parameters[..] {
            [Type::Void] => parameters.clear(),
            _ if parameters.contains(&Type::Void) => return Err("a parameter cannot be void".into()),
            _ if parameters.len() > Signature::MAX_PARAMETERS => {
                return Err("there are too many parameters".into());
            }
            _ => {}
        }
        Ok(Signature { parameters, result: self.passed()?, variadic: fixed.is_some() })
    }
}
