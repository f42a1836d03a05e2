//! The bodies of enums, structs and unions, laid out as on Linux for x86-64 and ARM.

use super::attributes::Attributes;
use super::declarators::Declarator;
use super::expressions::Number;
use super::tokens::is_name;
use super::types::{Declared, Layout, integer};
use super::{Member, Parser, Result};
use forthlift_runtime::Cell;
use forthlift_runtime::foreign::Type;
use std::rc::Rc;

/// A struct or a union.
#[derive(Debug, PartialEq)]
pub struct Record {
    pub tag: Option<String>,
    pub layout: Layout,
    /// The name and the offset of each field that has an address.
    fields: Vec<(String, u64)>,
}

struct Field<'a> {
    declarator: Declarator<'a>,
    /// For a bit-field.
    width: Option<u64>,
    /// Its type, if that has no name by which to reach its own fields.
    inner: Option<Rc<Record>>,
}

/// Keeps sizes so small that no sum of them in bits overflows.
pub fn bounded(size: u64) -> Result<u64> {
    if size < 1 << 48 { Ok(size) } else { Err("a type is too large".into()) }
}

impl Record {
    fn new(tag: Option<&str>, is_union: bool, attributes: &Attributes, body: Vec<Field>) -> Result<Record> {
        // `end` and `start` count bits.
        let (mut end, mut most_align, mut fields) = (0u64, attributes.align.max(1), Vec::new());
        for Field { declarator: Declarator { name, declared, attributes: own }, width, inner } in body {
            let (natural, packed) = (declared.layout()?, attributes.packed || own.packed);
            let align = own.align.max(if packed { 1 } else { natural.align });
            let free = if is_union { 0 } else { end };
            let start = match width {
                Some(width) if width > 8 * natural.size => {
                    return Err("a bit-field is wider than its type".into());
                }
                Some(0) => free.next_multiple_of(8 * natural.align),
                Some(width)
                    if own.align == 0 && (packed || free % (8 * align) + width <= 8 * natural.size) =>
                {
                    free
                }
                _ => free.next_multiple_of(8 * align),
            };
            end = bounded(end.max(start + width.unwrap_or(8 * natural.size)))?;
            if name.is_some() || width.is_none() || cfg!(target_arch = "aarch64") {
                most_align = most_align.max(align);
            }
            fields.extend(name.filter(|_| width.is_none()).map(|name| (name.into(), start / 8)));
            let prefix = name.map_or(String::new(), |name| format!("{name}-"));
            let inner = inner.iter().flat_map(|record| &record.fields);
            fields.extend(inner.map(|(name, offset)| (format!("{prefix}{name}"), start / 8 + offset)));
        }
        let layout = Layout { size: end.div_ceil(8).next_multiple_of(most_align), align: most_align };
        Ok(Record { tag: tag.map(Into::into), layout, fields })
    }

    /// Its size under `name`, and each field after that and a hyphen, as in Gforth's bindings.
    pub fn members(&self, name: &str) -> Vec<Member> {
        let fields = self
            .fields
            .iter()
            .map(|(field, offset)| Member::Field(format!("{name}-{field}"), *offset as Cell));
        [Member::Constant(name.into(), self.layout.size as Cell)].into_iter().chain(fields).collect()
    }
}

/// The narrowest type that has all of `values`, and is no narrower than an `int` unless it is `packed`.
fn enum_type(values: &[i128], packed: bool) -> Result<Type> {
    let negative = values.iter().any(|&value| value < 0);
    let sizes = [8, 16, 32, 64].into_iter().filter(|&bits| packed || bits >= 32);
    let mut types = sizes.flat_map(|bits| [(bits, negative || bits >= 32), (bits, false)]);
    let found = types
        .find(|&(bits, signed)| values.iter().all(|&value| Number::new(value, bits, signed).value == value));
    found.map(|(bits, signed)| integer(bits, signed)).ok_or("no type has all the values of the enum".into())
}

impl<'a> Parser<'a> {
    /// Reads what follows `enum`, `struct` or `union`.
    pub(super) fn tagged_type(&mut self, keyword: &str) -> Result<Declared> {
        let mut attributes = Attributes::default();
        self.attributes(&mut attributes)?;
        let (tag, is_enum) = (self.take_if(is_name), keyword == "enum");
        let is_fixed = is_enum && self.rest.first() == Some(&":") && self.starts_type(&self.rest[1..]);
        let fixed = (is_fixed && self.take(":")).then(|| self.base_type()).transpose()?.map(|(base, _)| base);
        let name = tag.map(|tag| format!("{keyword} {tag}"));
        if !self.take("{") {
            let name = name.ok_or_else(|| self.unexpected("a name or {"))?;
            let known = fixed.or_else(|| self.known.named(&name));
            return Ok(known.unwrap_or(if is_enum {
                Declared::Scalar(integer(32, true))
            } else {
                Declared::Unknown(name)
            }));
        }
        let declared = if is_enum {
            let values = self.enumerators()?;
            self.attributes(&mut attributes)?;
            fixed.unwrap_or(Declared::Scalar(enum_type(&values, attributes.packed)?))
        } else {
            let fields = self.fields()?;
            self.attributes(&mut attributes)?;
            let record = Rc::new(Record::new(tag, keyword == "union", &attributes, fields)?);
            self.records.push(Rc::clone(&record));
            Declared::Record(record)
        };
        self.known.types.extend(name.map(|name| (name, declared.clone())));
        Ok(declared)
    }

    fn enumerators(&mut self) -> Result<Vec<i128>> {
        let mut values: Vec<i128> = Vec::new();
        while !self.take("}") {
            let name = self.take_if(is_name).ok_or_else(|| self.unexpected("a name"))?;
            self.attributes(&mut Attributes::default())?;
            let value = if self.take("=") {
                self.expression()?.value
            } else {
                values.last().map_or(0, |last| last + 1)
            };
            self.known.constants.insert(name.into(), Number::narrowest(value, true));
            self.members.push(Member::Constant(name.into(), value as Cell));
            values.push(value);
            if !self.take(",") && self.rest.first() != Some(&"}") {
                return Err(self.unexpected(", or }"));
            }
        }
        Ok(values)
    }

    fn fields(&mut self) -> Result<Vec<Field<'a>>> {
        let mut fields = Vec::new();
        while !self.take("}") {
            let earlier = self.records.len();
            let (base, attributes) = self.base_type()?;
            loop {
                let mut declarator = self.declarator(&base, &attributes)?;
                let width = self.take(":").then(|| self.count()).transpose()?;
                self.attributes(&mut declarator.attributes)?;
                let inner = match &declarator.declared {
                    Declared::Record(record) if record.tag.is_none() && self.records.len() > earlier => {
                        Some(Rc::clone(record))
                    }
                    _ => None,
                };
                // A type alone declares no field.
                if declarator.name.is_some() || width.is_some() || inner.is_some() {
                    fields.push(Field { declarator, width, inner });
                }
                if !self.take(",") {
                    break;
                }
            }
            self.expect(";")?;
        }
        Ok(fields)
    }
}
