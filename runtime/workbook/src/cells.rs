//! The text of a cell. It is the same in every kind of workbook, and ignores how the cell is styled.

use calamine::{Data, ExcelDateTime};
use jiff::civil::DateTime;
use jiff::fmt::temporal::SpanParser;
use jiff::{SignedDuration, SpanRelativeTo};

const MILLISECONDS_PER_DAY: f64 = 86_400_000.;
/// The serial number of the day after 9999-12-31.
const END_OF_DATES: f64 = 2_958_466.;
/// Up to here, a float holds every integer.
const MAX_EXACT_INTEGER: f64 = (1_u64 << 53) as f64;

pub(super) fn text_of(value: &Data) -> String {
    match value {
        Data::Empty => String::new(),
        Data::String(text) => text.replace("\r\n", "\n").replace('\r', "\n"),
        Data::Int(integer) => integer.to_string(),
        Data::Float(float) => number(*float),
        Data::Bool(true) => "TRUE".into(),
        Data::Bool(false) => "FALSE".into(),
        Data::Error(error) => error.to_string(),
        Data::DateTime(serial) => serial_date(serial),
        Data::DateTimeIso(text) => written_date(text).unwrap_or_else(|| text.clone()),
        Data::DurationIso(text) => written_duration(text).unwrap_or_else(|| text.clone()),
    }
}

/// Rounds to the 15 digits that spreadsheets show, so that the sum of 0.1 and 0.2 is 0.3.
fn number(float: f64) -> String {
    if float.fract() == 0. && float.abs() <= MAX_EXACT_INTEGER {
        return (float as i64).to_string();
    }
    format!("{float:.14e}").parse().unwrap_or(float).to_string()
}

fn serial_date(serial: &ExcelDateTime) -> String {
    let days = serial.as_f64();
    if serial.is_duration() || (0. ..1.).contains(&days) {
        return clock((days * MILLISECONDS_PER_DAY).round() as i64);
    }
    if !(-END_OF_DATES..END_OF_DATES).contains(&days) {
        return number(days);
    }
    if days < 0. {
        // Excel has no such dates. LibreOffice counts back from this day.
        let distance = SignedDuration::from_millis((days * MILLISECONDS_PER_DAY).round() as i64);
        let moment = jiff::civil::date(1899, 12, 30)
            .at(0, 0, 0, 0)
            .checked_add(distance);
        return moment.map_or_else(|_| number(days), date_and_time);
    }
    let (year, month, day, hour, minute, second, millisecond) = serial.to_ymd_hms_milli();
    let seconds = (i64::from(hour) * 60 + i64::from(minute)) * 60 + i64::from(second);
    with_time(
        format!("{year:04}-{month:02}-{day:02}"),
        seconds * 1000 + i64::from(millisecond),
    )
}

fn written_date(text: &str) -> Option<String> {
    let moment: DateTime = text.parse().ok()?;
    Some(date_and_time(moment.round(jiff::Unit::Millisecond).ok()?))
}

/// OpenDocument writes a time of day as a duration, such as `PT13H30M00S`.
fn written_duration(text: &str) -> Option<String> {
    let span = SpanParser::new().parse_span(text).ok()?;
    let duration = span.to_duration(SpanRelativeTo::days_are_24_hours()).ok()?;
    Some(clock(duration.as_millis_f64().round() as i64))
}

fn date_and_time(moment: DateTime) -> String {
    let since_midnight = moment.time().duration_since(jiff::civil::Time::midnight());
    with_time(moment.date().to_string(), since_midnight.as_millis() as i64)
}

fn with_time(date: String, milliseconds: i64) -> String {
    if milliseconds == 0 {
        date
    } else {
        format!("{date}T{}", clock(milliseconds))
    }
}

/// `13:30:00`, with a fraction only if there is one. The hours of a duration go past 23.
fn clock(milliseconds: i64) -> String {
    let sign = if milliseconds < 0 { "-" } else { "" };
    let seconds = milliseconds.unsigned_abs() / 1000;
    let whole = format!(
        "{sign}{:02}:{:02}:{:02}",
        seconds / 3600,
        seconds / 60 % 60,
        seconds % 60
    );
    match milliseconds.unsigned_abs() % 1000 {
        0 => whole,
        fraction => format!("{whole}.{fraction:03}"),
    }
}
