//! A profile as a flame graph: each call is a bar as wide as its time, below the bar of its caller.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::time::Duration;

use super::{Profile, milliseconds};

/// All measures are in pixels.
const WIDTH: f64 = 1200.0;
const ROW_HEIGHT: usize = 17;
const CHARACTER_WIDTH: f64 = 7.3;
/// A narrower bar is left out.
const MIN_WIDTH: f64 = 0.5;
const FUNCTION_COLOURS: [&str; 3] = ["#ffc078", "#ffd8a8", "#ffa94d"];
const SERVICE_COLOUR: &str = "#a5d8ff";

#[derive(Default)]
struct Call<'a> {
    time: Duration,
    is_service: bool,
    callees: BTreeMap<&'a str, Call<'a>>,
}

struct Drawing {
    bars: String,
    rows: usize,
    total: Duration,
}

impl Profile {
    /// An SVG image. Pointing at a bar shows its whole name and its time.
    pub fn flame_graph(&self) -> String {
        let mut root = Call::default();
        for (stack, &time) in &self.times {
            let mut call = &mut root;
            for name in stack.functions.iter().chain(&stack.service) {
                call = call.callees.entry(name).or_default();
                call.time += time;
            }
            call.is_service = stack.service.is_some();
        }
        let mut drawing = Drawing {
            bars: String::new(),
            rows: 1,
            total: self.sampled_time(),
        };
        drawing.add_callees(&root, 0.0, 0);
        let height = drawing.rows * ROW_HEIGHT;
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{WIDTH}\" height=\"{height}\" \
             viewBox=\"0 0 {WIDTH} {height}\" font-family=\"monospace\" font-size=\"12\">\n\
             <rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n{}</svg>\n",
            drawing.bars
        )
    }
}

impl Drawing {
    fn add_callees(&mut self, caller: &Call, mut x: f64, row: usize) {
        for (index, (name, call)) in caller.callees.iter().enumerate() {
            let share = call.time.div_duration_f64(self.total);
            let width = share * WIDTH;
            if width >= MIN_WIDTH {
                let colour = match call.is_service {
                    true => SERVICE_COLOUR,
                    false => FUNCTION_COLOURS[(index + row) % FUNCTION_COLOURS.len()],
                };
                let room = ((width - 4.0) / CHARACTER_WIDTH) as usize;
                let y = row * ROW_HEIGHT;
                let _ = writeln!(
                    self.bars,
                    "<g><title>{}: {:.1} ms, {:.1}%</title>\
                     <rect x=\"{x:.1}\" y=\"{y}\" width=\"{width:.1}\" height=\"{ROW_HEIGHT}\" \
                     fill=\"{colour}\" stroke=\"#fff\"/><text x=\"{:.1}\" y=\"{}\">{}</text></g>",
                    escaped(name.chars()),
                    milliseconds(call.time),
                    share * 100.0,
                    x + 2.0,
                    y + ROW_HEIGHT - 4,
                    escaped(name.chars().take(room)),
                );
                self.rows = self.rows.max(row + 1);
                self.add_callees(call, x, row + 1);
            }
            x += width;
        }
    }
}

fn escaped(text: impl Iterator<Item = char>) -> String {
    let mut escaped = String::new();
    for character in text {
        match character {
            '&' => escaped += "&amp;",
            '<' => escaped += "&lt;",
            '>' => escaped += "&gt;",
            // XML cannot hold these, though the name of a file can.
            ..' ' | '\u{FFFE}' | '\u{FFFF}' => escaped.push(char::REPLACEMENT_CHARACTER),
            _ => escaped.push(character),
        }
    }
    escaped
}
