//! The fields of a JSON object, in the order of their coming.

use super::value::Json;
use hashbrown::HashMap;
use std::rc::Rc;

/// Up to this many names are compared one by one, which costs less than making an index.
const MAX_UNINDEXED: usize = 12;

pub type Field = (Rc<str>, Json);

#[derive(Default)]
pub struct Fields {
    all: Vec<Field>,
    /// The position of each name. It is empty while they are few.
    index: HashMap<Rc<str>, usize>,
}

impl Fields {
    #[inline]
    fn position(&self, name: &str) -> Option<usize> {
        if self.index.is_empty() {
            self.all.iter().position(|field| *field.0 == *name)
        } else {
            self.index.get(name).copied()
        }
    }

    pub fn get(&self, name: &str) -> Option<&Json> {
        self.position(name).map(|position| &self.all[position].1)
    }

    /// A name that is there already keeps its position.
    #[inline]
    pub fn insert(&mut self, name: Rc<str>, value: Json) {
        if let Some(position) = self.position(&name) {
            return self.all[position].1 = value;
        }
        self.all.push((name, value));
        if self.all.len() > MAX_UNINDEXED || !self.index.is_empty() {
            let unindexed = self.all.iter().enumerate().skip(self.index.len());
            self.index.extend(unindexed.map(|(position, field)| (Rc::clone(&field.0), position)));
        }
    }

    pub fn remove(&mut self, name: &str) -> Option<Json> {
        let gone = self.position(name)?;
        self.index.remove(name);
        self.index.values_mut().for_each(|position| *position -= usize::from(*position > gone));
        Some(self.all.remove(gone).1)
    }

    pub fn all(&self) -> &[Field] {
        &self.all
    }

    pub fn into_values(self) -> impl Iterator<Item = Json> {
        self.all.into_iter().map(|field| field.1)
    }
}

impl FromIterator<Field> for Fields {
    fn from_iter<I: IntoIterator<Item = Field>>(source: I) -> Fields {
        let source = source.into_iter();
        let mut fields = Fields { all: Vec::with_capacity(source.size_hint().0), ..Fields::default() };
        source.for_each(|(name, value)| fields.insert(name, value));
        fields
    }
}
