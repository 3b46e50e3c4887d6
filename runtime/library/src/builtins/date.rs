//! `Date`: the calendar and the clock.

use jiff::Timestamp;
use jiff::tz::TimeZone;
use jtemplate_values::{Error, Map, Outcome, Value};

use super::Namespace;
use crate::{Arguments, Builtin, Runtime};

pub(super) static NAMESPACE: Namespace = Namespace {
    name: "Date",
    doc: "",
    functions: &[FUNCTIONS],
    methods: Some(&[]),
    constants: &[],
};

static FUNCTIONS: &[Builtin] = &[
    Builtin::native("now()", now)
        .external()
        .doc(
            "The local time as a map: `prototype` (`Date.prototype`), `second`, `minute`, `hour`, \
             `dayOfMonth`, `month` (1-12), `year`, `dayOfWeek` (0 is Sunday), `dayOfYear` (from \
             0), `dst`, `gmtOffset` (whole hours). If `SOURCE_DATE_EPOCH` is set, that time in \
             UTC.",
        )
        .example("print(Date.now().month <= 12);", "true"),
    Builtin::native("clock()", |runtime, _| {
        Ok(runtime.host.elapsed().as_secs_f64().into())
    })
    .external()
    .doc("The seconds since the start, from a clock that never goes back.")
    .example(
        "let start = Date.clock(); print(Date.clock() >= start);",
        "true",
    ),
];

fn now(runtime: &mut Runtime, _: Arguments) -> Outcome {
    let (instant, zone) = match runtime.host.source_date_epoch() {
        Some(text) => {
            let instant = text
                .trim()
                .parse()
                .ok()
                .and_then(|seconds| Timestamp::from_second(seconds).ok());
            let malformed = || {
                Error::library(format!(
                    "SOURCE_DATE_EPOCH must be a number of seconds, not {text}"
                ))
            };
            (instant.ok_or_else(malformed)?, TimeZone::UTC)
        }
        None => {
            let (now, zone) = runtime.host.now();
            (Timestamp::try_from(now).map_err(Error::library)?, zone)
        }
    };
    let time = zone.to_datetime(instant);
    let offset = zone.to_offset_info(instant);
    let namespace = runtime
        .library_global(NAMESPACE.name)
        .and_then(Value::as_map);
    let members: [(&str, Value); 11] = [
        (
            "prototype",
            namespace
                .and_then(|date| date.get(runtime, runtime.prototype_key()))
                .into(),
        ),
        ("second", i64::from(time.second()).into()),
        ("minute", i64::from(time.minute()).into()),
        ("hour", i64::from(time.hour()).into()),
        ("dayOfMonth", i64::from(time.day()).into()),
        ("month", i64::from(time.month()).into()),
        ("year", i64::from(time.year()).into()),
        (
            "dayOfWeek",
            i64::from(time.weekday().to_sunday_zero_offset()).into(),
        ),
        ("dayOfYear", i64::from(time.day_of_year() - 1).into()),
        ("dst", offset.dst().is_dst().into()),
        (
            "gmtOffset",
            i64::from(offset.offset().seconds() / 3600).into(),
        ),
    ];
    let entries = members.map(|(name, value)| (runtime.intern(name), value));
    Ok(Map::from_entries(runtime, &entries)?.into())
}
