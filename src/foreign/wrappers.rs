//! The C functions that stand between a `c-library`'s words and what they name.
//!
//! Gforth's declarations give only the Forth side of each type, so the C compiler must do the
//! conversions. A wrapper takes cells and doubles in registers, and is called like any C function.

use forthlift_runtime::foreign::{Signature, Type};

/// What every library starts with: the names that Gforth's bindings count on, and the conversions.
pub const PRELUDE: &str = include_str!("prelude.h");

/// One of Gforth's type letters.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Form {
    Integer,
    Address,
    Double {
        signed: bool,
    },
    Float,
    Void,
    Text,
    WideText,
    /// A structure, of which Forth has the address.
    Structure,
    Null,
}

#[derive(Clone)]
pub struct Parameter {
    pub form: Form,
    /// What stood in braces after the letter.
    pub cast: String,
}

impl Parameter {
    pub fn form_of(letter: &str) -> Option<Form> {
        Some(match &*letter.to_ascii_lowercase() {
            "n" | "u" => Form::Integer,
            "a" | "func" => Form::Address,
            "d" => Form::Double { signed: true },
            "ud" => Form::Double { signed: false },
            "r" => Form::Float,
            "void" => Form::Void,
            "s" => Form::Text,
            "ws" => Form::WideText,
            "t" => Form::Structure,
            "0" => Form::Null,
            _ => return None,
        })
    }

    /// Adds the wrapper's parameters for it, and gives the argument that they become.
    fn argument(&self, types: &mut Vec<Type>) -> Option<String> {
        let (cast, [first, second]) =
            (&self.cast, [0, 1].map(|next| format!("forthlift_{}", types.len() + next)));
        let (added, text): (&[Type], _) = match self.form {
            Form::Void => return None,
            Form::Null => (&[], "NULL".into()),
            Form::Float => (&[Type::Double], first),
            Form::Integer => (&[Type::CELL], format!("{cast} {first}")),
            Form::Address | Form::Structure if cast.is_empty() => (&[Type::CELL], format!("(void *){first}")),
            Form::Address => (&[Type::CELL], format!("{cast}({first})")),
            Form::Structure => (&[Type::CELL], format!("*({cast} *){first}")),
            Form::Double { .. } => (&[Type::CELL; 2], format!("(long long){first}")),
            Form::Text => (&[Type::CELL; 2], format!("forthlift_text({first}, {second})")),
            Form::WideText => (&[Type::CELL; 2], format!("forthlift_wide({first}, {second})")),
        };
        types.extend(added);
        Some(text)
    }
}

/// What a word does with its C name.
#[derive(Clone, Copy, PartialEq)]
pub enum Access {
    Call,
    /// The name is an expression in `ptr`, which is the word's last argument.
    CallPointer,
    Value,
    Address,
}

pub struct Binding {
    pub name: String,
    pub access: Access,
    pub parameters: Vec<Parameter>,
    pub result: Parameter,
}

impl Binding {
    pub fn symbol(index: usize) -> String {
        format!("forthlift_word_{index}")
    }

    /// The signature of the wrapper, and its source, which is one line.
    pub fn wrapper(&self, index: usize) -> (Signature, String) {
        // A structure is returned into memory, whose address lies below the arguments.
        let mut types = Vec::from_iter((self.result.form == Form::Structure).then_some(Type::CELL));
        let arguments: Vec<_> =
            self.parameters.iter().filter_map(|parameter| parameter.argument(&mut types)).collect();
        let (name, mut start) = (&self.name, String::new());
        let value = match self.access {
            Access::Call | Access::CallPointer => format!("{name}({})", arguments.join(", ")),
            Access::Value => format!("({name})"),
            Access::Address => format!("&({name})"),
        };
        if self.access == Access::CallPointer {
            start = format!("Cell ptr = forthlift_{}; ", types.len());
            types.push(Type::CELL);
        }
        let pair = |make: &str| (Type::Pair, "forthlift_pair", format!("return forthlift_{make}({value})"));
        let (result, returned, body) = match self.result.form {
            Form::Void | Form::Null => (Type::Void, "void", value.clone()),
            Form::Integer | Form::Address => (Type::CELL, "Cell", format!("return (Cell)({value})")),
            Form::Float => (Type::Double, "double", format!("return {value}")),
            Form::Structure => (Type::Void, "void", format!("{}(forthlift_0) = {value}", self.result.cast)),
            Form::Double { signed: true } => pair("signed"),
            Form::Double { signed: false } => pair("unsigned"),
            Form::Text => pair("from_text"),
            Form::WideText => pair("from_wide"),
        };
        let declare = |(index, ty): (usize, &Type)| {
            format!("{} forthlift_{index}", if ty.is_float() { "double" } else { "Cell" })
        };
        let declared: Vec<_> = types.iter().enumerate().map(declare).collect();
        let source = format!(
            "FORTHLIFT_EXPORT {returned} {}({}) {{ {start}{body}; }}",
            Binding::symbol(index),
            declared.join(", ")
        );
        (Signature { parameters: types, result, variadic: false }, source)
    }
}
