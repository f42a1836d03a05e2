//! Times, as seconds since 1970 with no leap seconds, and their forms in time zones.

use super::refusal::{OrThrow, Outcome, quoted, refuse, utf8};
use super::scopes::{adopt, save};
use super::store::{Store, on};
use crate::interpreter::{Text, Vm, builtins};
use forthlift_runtime::{Cell, Result, Throw};
use jiff::civil::{Date, DateTime, Time};
use jiff::fmt::strtime::{BrokenDownTime, Config, PosixCustom};
use jiff::fmt::temporal::{DateTimeParser, Pieces};
use jiff::tz::{AmbiguousOffset, Offset, TimeZone};
use jiff::{SignedDuration, Span, Timestamp};

const EPOCH: DateTime = DateTime::constant(1970, 1, 1, 0, 0, 0, 0);

/// The handles of UTC and of the local zone, once they have been asked for.
#[derive(Default)]
struct Zones([Cell; 2]);

type Parsed<T> = std::result::Result<T, jiff::Error>;

fn impossible<T>(what: impl FnOnce() -> String, result: Parsed<T>) -> Outcome<T> {
    result.or_else(|error| refuse(Throw::BAD_NUMBER, format!("{}: {error}", what())))
}

/// The calculations go through civil times, as a `Timestamp` ends a day short of the year 10000.
fn seconds_at(time: DateTime, offset: Offset) -> Cell {
    let since = time.duration_since(EPOCH);
    since.as_secs() - Cell::from(since.subsec_nanos() < 0) - Cell::from(offset.seconds())
}

/// A time that the clocks have shown twice is the earlier one, and one that they have skipped is moved on.
fn seconds_in(time: DateTime, zone: &TimeZone) -> Cell {
    match zone.to_ambiguous_timestamp(time).offset() {
        AmbiguousOffset::Unambiguous { offset: before }
        | AmbiguousOffset::Gap { before, .. }
        | AmbiguousOffset::Fold { before, .. } => seconds_at(time, before),
    }
}

/// What the clocks of a zone show.
fn civil(seconds: Cell, zone: &TimeZone) -> Outcome<(DateTime, Offset)> {
    let nearest =
        Timestamp::from_second(seconds).unwrap_or(if seconds < 0 { Timestamp::MIN } else { Timestamp::MAX });
    let offset = zone.to_offset(nearest);
    match EPOCH.checked_add(SignedDuration::from_secs(seconds.saturating_add(offset.seconds().into()))) {
        Ok(time) => Ok((time, offset)),
        Err(_) => refuse(Throw::BAD_NUMBER, format!("{seconds} seconds are outside the years -9999 to 9999")),
    }
}

fn format(seconds: Cell, format: &[u8], zone: &TimeZone) -> Outcome<String> {
    let (time, offset) = civil(seconds, zone)?;
    let mut fields = BrokenDownTime::from(time);
    fields.set_offset(Some(offset));
    if let Ok(instant) = Timestamp::from_second(seconds) {
        fields = BrokenDownTime::from(&instant.to_zoned_datetime(zone.clone()));
    }
    let text = fields.to_string_with_config(&Config::new().custom(PosixCustom::new()), format);
    text.or_else(|error| refuse(Throw::BAD_FORMAT, error.to_string()))
}

/// Reads ISO 8601, a time of day alone, or the form of mail and HTTP. With no offset, the time is in UTC.
fn parse_usual(text: &[u8]) -> Parsed<Cell> {
    if text.get(2) == Some(&b':') {
        return DateTimeParser::new().parse_time(text).map(|time| time.duration_since(Time::MIN).as_secs());
    }
    if text.first().is_some_and(u8::is_ascii_alphabetic) || text.iter().take(3).any(|&byte| byte == b' ') {
        return jiff::fmt::rfc2822::DateTimeParser::new().parse_timestamp(text).map(Timestamp::as_second);
    }
    let pieces = Pieces::parse(text)?;
    let time = pieces.date().to_datetime(pieces.time().unwrap_or_default());
    Ok(match pieces.to_numeric_offset() {
        Some(offset) => seconds_at(time, offset),
        None => seconds_in(time, &pieces.to_time_zone()?.unwrap_or(TimeZone::UTC)),
    })
}

fn parse(text: &[u8], format: &[u8], zone: &TimeZone) -> Parsed<Cell> {
    let mut fields = BrokenDownTime::parse(format, text)?;
    if let Some(instant) = fields.timestamp() {
        return Ok(instant.as_second());
    }
    // A format of years or months stands for their first day.
    let has_day = fields.day().is_some() || fields.day_of_year().is_some() || fields.weekday().is_some();
    if !has_day && fields.year().is_some() {
        fields.set_month(fields.month().or(Some(1))).and_then(|()| fields.set_day(Some(1)))?;
    }
    let time = fields.to_datetime()?;
    Ok(match (fields.offset(), fields.iana_time_zone()) {
        (Some(offset), _) => seconds_at(time, offset),
        (None, Some(name)) => seconds_in(time, &TimeZone::get(name)?),
        (None, None) => seconds_in(time, zone),
    })
}

fn from_fields([second, minute, hour, day, month, year]: [Cell; 6]) -> Parsed<DateTime> {
    // What does not fit is out of range, and stays so.
    let small = |n: Cell| n.clamp(-1, i8::MAX.into()) as i8;
    let date = Date::new(year.clamp(i16::MIN.into(), i16::MAX.into()) as i16, small(month), small(day))?;
    Ok(date.to_datetime(Time::new(small(hour), small(minute), small(second), 0)?))
}

/// Moves a time by the calendar, to the same time of day.
fn shift(vm: &mut Vm, seconds: Cell, span: Parsed<Span>, zone: Cell) -> Result<Cell> {
    on(vm, zone, |zone: &mut TimeZone| {
        let (time, _) = civil(seconds, zone)?;
        let later =
            impossible(|| "the date is out of range".into(), span.and_then(|span| time.checked_add(span)))?;
        Ok(if later == time { seconds } else { seconds_in(later, zone) })
    })
}

fn well_known(vm: &mut Vm, index: usize, make: fn() -> TimeZone) -> Cell {
    let (handle, store) = (vm.state::<Zones>().0[index], vm.state::<Store>());
    let handle = if store.find::<TimeZone>(handle).is_some() { handle } else { store.add(make()) };
    vm.state::<Zones>().0[index] = handle;
    handle
}

builtins! {
    Fixed "now" "" "" |_| -> Cell { Timestamp::now().as_second() }
    Fixed "utc" "" "" |vm| -> Cell { well_known(vm, 0, || TimeZone::UTC) }
    Fixed "local-zone" "" "" |vm| -> Cell { well_known(vm, 1, || TimeZone::try_system().unwrap_or(TimeZone::UTC)) }
    Fixed ">zone" "" "" |vm, name: Text| -> Cell {
        let zone = utf8(&name).and_then(|text| {
            let unknown = |_| refuse(Throw::BAD_TEXT, format!("{} is no time zone that this system knows", quoted(&name)));
            DateTimeParser::new().parse_time_zone(text).or_else(unknown)
        });
        zone.or_throw(vm).map(|zone| adopt(vm, zone))?
    }
    Fixed "text>time" "" "" |vm, text: Text| -> Cell { impossible(|| quoted(&text), parse_usual(&text)).or_throw(vm)? }
    Fixed "parse-time" "" "" |vm, text: Text, format: Text, zone: Cell| -> Cell {
        on(vm, zone, |zone: &mut TimeZone| impossible(|| quoted(&text), parse(&text, &format, zone)))?
    }
    Fixed "time>text" "" "" |vm, seconds: Cell, zone: Cell| -> Text {
        let text = on(vm, zone, |zone: &mut TimeZone| format(seconds, if *zone == TimeZone::UTC { b"%FT%TZ" } else { b"%FT%T%:z" }, zone))?;
        save(vm, text)?
    }
    Fixed "format-time" "" "" |vm, seconds: Cell, form: Text, zone: Cell| -> Text {
        let text = on(vm, zone, |zone: &mut TimeZone| format(seconds, &form, zone))?;
        save(vm, text)?
    }
    Fixed "time>date" "" "" |vm, seconds: Cell, zone: Cell| -> (Cell, Cell, Cell, Cell, Cell, Cell) {
        let (time, _) = on(vm, zone, |zone: &mut TimeZone| civil(seconds, zone))?;
        (time.second().into(), time.minute().into(), time.hour().into(), time.day().into(), time.month().into(), time.year().into())
    }
    Open "date>time" "" "" |vm, fields: (Cell, Cell, Cell, Cell, Cell, Cell), zone: Cell| -> Cell {
        let time = impossible(|| "there is no such time".into(), from_fields(fields.into()));
        on(vm, zone, |zone: &mut TimeZone| Ok(seconds_in(time?, zone)))?
    }
    Fixed "+days" "" "" |vm, seconds: Cell, days: Cell, zone: Cell| -> Cell { shift(vm, seconds, Span::new().try_days(days), zone)? }
    Fixed "+months" "" "" |vm, seconds: Cell, months: Cell, zone: Cell| -> Cell { shift(vm, seconds, Span::new().try_months(months), zone)? }
}
