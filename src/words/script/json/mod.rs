//! The words for JSON.

mod fields;
mod reading;
mod value;

pub use value::Json;

use super::items::View;
use super::lines::read_whole;
use super::lists::List;
use super::maps::Map;
use super::refusal::{OrThrow, Outcome, check_count, check_length, position, refuse, utf8};
use super::scopes::{adopt, save};
use super::store::on;
use super::text::float_text;
use crate::interpreter::{Text, Vm, builtins};
use crate::ir::Xt;
use fields::{Field, Fields};
use forthlift_runtime::{Cell, Result, Throw};
use std::rc::Rc;

#[inline]
fn read<R>(vm: &mut Vm, json: Cell, action: impl FnOnce(&Json) -> Outcome<R>) -> Result<R> {
    match json {
        0 => Err(vm.fail(Throw::TYPE_MISMATCH, "the JSON value is absent")),
        _ => on(vm, json, |json: &mut Json| action(json)),
    }
}

/// The handle of a part of a value, or 0 if the part or the value is absent.
fn part(vm: &mut Vm, json: Cell, find: impl FnOnce(&Json) -> Outcome<Option<Json>>) -> Result<Cell> {
    let found = if json == 0 { None } else { read(vm, json, find)? };
    Ok(found.map_or(0, |part| adopt(vm, part)))
}

fn made(vm: &mut Vm, json: Outcome<Json>) -> Result<Cell> {
    json.or_throw(vm).map(|json| adopt(vm, json))
}

fn from_item(item: View) -> Outcome<Json> {
    match item {
        View::Cell(n) => Ok(Json::Integer(n)),
        View::Float(r) if r.is_finite() => Ok(Json::Number(float_text(r).into())),
        View::Float(r) => refuse(Throw::BAD_JSON, format!("it has no number {}", float_text(r))),
        View::Text(text) => Ok(Json::Text(utf8(&text)?.into())),
    }
}

fn field_from([key, value]: [View; 2]) -> Outcome<Field> {
    let name = if let View::Cell(n) = key { n.to_string().into() } else { utf8(&key.text()?)?.into() };
    Ok((name, from_item(value)?))
}

/// Has `put` make `child` a part of `parent`.
fn attach(vm: &mut Vm, child: Cell, parent: Cell, put: impl FnOnce(&Json, Json) -> Outcome) -> Result {
    let child = read(vm, child, |child| Ok(child.clone()))?;
    read(vm, parent, |parent| child.check_fits_in(parent).and_then(|()| put(parent, child)))
}

/// Runs `xt` on each child, after its name if it has one. It goes through a copy, so `xt` may change the parent.
fn each(vm: &mut Vm, children: Vec<(Option<Rc<str>>, Json)>, xt: Xt) -> Result {
    children.into_iter().try_for_each(|(name, child)| {
        name.iter().try_for_each(|name| save(vm, name.as_bytes()).and_then(|name| vm.push(name)))?;
        let child = adopt(vm, child);
        vm.push(child)?;
        vm.execute(xt).and_then(|()| vm.registers.poll_interrupt())
    })
}

fn text_of(vm: &mut Vm, json: Cell, pretty: bool) -> Result<Vec<u8>> {
    read(vm, json, |json| json.text(pretty))
}

builtins! {
    Fixed ">json" "" "" |vm, text: Text| -> Cell {
        let json = check_length(text.len()).and_then(|()| reading::parse(&text, vm.state()));
        made(vm, json)?
    }
    Fixed "read-json" "" "" |vm, name: Text| -> Cell {
        let text = read_whole(vm, &name, false)?;
        let json = reading::parse(&text, vm.state());
        made(vm, json.map_err(|refusal| refusal.about(if *name == *b"-" { b"standard input" } else { &name })))?
    }

    Fixed "json-at" "" "" |vm, json: Cell, pointer: Text| -> Cell { part(vm, json, |json| json.at(utf8(&pointer)?))? }
    Fixed "json-field" "" "" |vm, json: Cell, name: Text| -> Cell { part(vm, json, |json| Ok(json.fields()?.borrow().get(utf8(&name)?).cloned()))? }
    Fixed "json-item" "" "" |vm, json: Cell, index: Cell| -> Cell {
        let item = read(vm, json, |json| {
            let items = json.items()?.borrow();
            Ok(items[position(index, items.len(), "a JSON array")?].clone())
        });
        item.map(|item| adopt(vm, item))?
    }
    Fixed "json-kind" "" "" |vm, json: Cell| -> Cell { if json == 0 { 0 } else { read(vm, json, |json| Ok(json.kind() as Cell))? } }
    Fixed "json-size" "" "" |vm, json: Cell| -> Cell {
        read(vm, json, |json| match json {
            Json::Array(items) => Ok(items.borrow().len() as Cell),
            Json::Object(fields) => Ok(fields.borrow().all().len() as Cell),
            _ => json.mismatch("an array or an object"),
        })?
    }
    Fixed "json-names" "" "" |vm, json: Cell| -> Cell {
        let names = read(vm, json, |json| Ok(List::of_texts(json.fields()?.borrow().all().iter().map(|field| field.0.as_bytes()))))?;
        adopt(vm, names)
    }
    Open "json-each" "" "" |vm, json: Cell, xt: Xt| {
        let items = read(vm, json, |json| Ok(json.items()?.borrow().iter().map(|item| (None, item.clone())).collect()))?;
        each(vm, items, xt)?
    }
    Open "json-each-field" "" "" |vm, json: Cell, xt: Xt| {
        let named = |(name, item): &Field| (Some(Rc::clone(name)), item.clone());
        let fields = read(vm, json, |json| Ok(json.fields()?.borrow().all().iter().map(named).collect()))?;
        each(vm, fields, xt)?
    }

    Fixed "json>s" "" "" |vm, json: Cell| -> Cell { read(vm, json, Json::integer)? }
    Fixed "json>f" "" "" |vm, json: Cell| -> f64 { read(vm, json, Json::float)? }
    Fixed "json>flag" "" "" |vm, json: Cell| -> bool {
        read(vm, json, |json| if let Json::Boolean(flag) = json { Ok(*flag) } else { json.mismatch("true or false") })?
    }
    Fixed "json>string" "" "" |vm, json: Cell| -> Text {
        // SAFETY: saving a string changes no value.
        let text = read(vm, json, |json| if let Json::Text(text) = json { Ok(unsafe { Text::kept(text.as_bytes()) }) } else { json.mismatch("a string") })?;
        save(vm, &*text)?
    }
    Fixed "json>plain" "" "" |vm, json: Cell| -> Text {
        let plain = |json: &Json| match json {
            Json::Null => Ok(Vec::new()),
            Json::Text(text) => Ok(text.as_bytes().to_vec()),
            _ => json.text(false),
        };
        if json == 0 { Text::of(b"") } else { read(vm, json, plain).and_then(|text| save(vm, text))? }
    }
    Fixed "json>text" "" "" |vm, json: Cell| -> Text { text_of(vm, json, false).and_then(|text| save(vm, text))? }
    Fixed "json>pretty" "" "" |vm, json: Cell| -> Text { text_of(vm, json, true).and_then(|text| save(vm, text))? }
    Fixed ".json" "" "" |vm, json: Cell| { text_of(vm, json, false).and_then(|text| vm.print(text))? }
    Fixed ".pretty-json" "" "" |vm, json: Cell| { text_of(vm, json, true).and_then(|text| vm.print(text))? }

    Fixed "null>json" "" "" |vm| -> Cell { adopt(vm, Json::Null) }
    Fixed "flag>json" "" "" |vm, flag: bool| -> Cell { adopt(vm, Json::Boolean(flag)) }
    Fixed "s>json" "" "" |vm, n: Cell| -> Cell { adopt(vm, Json::Integer(n)) }
    Fixed "f>json" "" "" |vm, r: f64| -> Cell { made(vm, from_item(View::Float(r)))? }
    Fixed "string>json" "" "" |vm, text: Text| -> Cell { made(vm, from_item(View::Text(text)))? }
    Fixed "list>json" "" "" |vm, list: Cell| -> Cell {
        let items = on(vm, list, |list: &mut List| list.views().map(from_item).collect())?;
        adopt(vm, Json::array(items))
    }
    Fixed "map>json" "" "" |vm, map: Cell| -> Cell {
        let fields = on(vm, map, |map: &mut Map| map.pairs().map(field_from).collect())?;
        adopt(vm, Json::object(fields))
    }
    Fixed "new-json-array" "" "" |vm| -> Cell { adopt(vm, Json::array(Vec::new())) }
    Fixed "new-json-object" "" "" |vm| -> Cell { adopt(vm, Json::object(Fields::default())) }
    Fixed "json-push" "" "" |vm, item: Cell, array: Cell| {
        attach(vm, item, array, |array, item| {
            let mut items = array.items()?.borrow_mut();
            check_count(items.len() + 1).map(|()| items.push(item))
        })?
    }
    Fixed "json-item!" "" "" |vm, item: Cell, index: Cell, array: Cell| {
        attach(vm, item, array, |array, item| {
            let mut items = array.items()?.borrow_mut();
            position(index, items.len(), "a JSON array").map(|index| items[index] = item)
        })?
    }
    Fixed "json!" "" "" |vm, item: Cell, name: Text, object: Cell| {
        attach(vm, item, object, |object, item| {
            let (name, mut fields) = (utf8(&name)?, object.fields()?.borrow_mut());
            check_count(fields.all().len() + 1).map(|()| fields.insert(name.into(), item))
        })?
    }
    Fixed "json-delete" "" "" |vm, name: Text, object: Cell| {
        read(vm, object, |object| Ok(object.fields()?.borrow_mut().remove(utf8(&name)?)))?;
    }
}
