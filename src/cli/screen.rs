//! The progress line, which shares a terminal with all other output and gives way to it.

use std::io::{self, Write};
use std::sync::{Mutex, MutexGuard, PoisonError};

/// The length limit of the progress line. It suits a narrow terminal, because a line that wraps
/// cannot be erased.
const MAX_CHARACTERS: usize = 60;
const ERASE_LINE: &str = "\r\x1b[K";

struct Screen {
    /// The progress line on display, or empty if there is none.
    progress: String,
    /// Whether the last output has left its line unfinished.
    is_line_open: bool,
}

static SCREEN: Mutex<Screen> = Mutex::new(Screen {
    progress: String::new(),
    is_line_open: false,
});

impl Screen {
    fn get() -> MutexGuard<'static, Screen> {
        SCREEN.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn draw(&mut self, progress: &str) {
        if self.progress != progress && !self.is_line_open {
            // Return the cursor, so that the output of other programs starts at the left margin.
            let _ = io::stderr().write_all(format!("{ERASE_LINE}{progress}\r").as_bytes());
            progress.clone_into(&mut self.progress);
        }
    }
}

/// Draws the progress line, unless output is being written. A long line is cut at its start.
pub fn show_progress(line: &str) {
    if let Ok(mut screen) = SCREEN.try_lock() {
        let first_shown = line.char_indices().nth_back(MAX_CHARACTERS - 1);
        let start = first_shown.map_or(0, |(start, _)| start);
        screen.draw(&line[start..]);
    }
}

pub fn hide_progress() {
    Screen::get().draw("");
}

/// Erases the progress line and calls `write`. All output to a terminal goes through here.
pub fn write_with(
    bytes: &[u8],
    write: impl FnOnce(&[u8]) -> io::Result<usize>,
) -> io::Result<usize> {
    let mut screen = Screen::get();
    screen.draw("");
    let count = write(bytes)?;
    if let Some(&last) = bytes[..count].last() {
        screen.is_line_open = last != b'\n';
    }
    Ok(count)
}

/// Whether the last output to a terminal has left its line unfinished.
pub fn is_line_open() -> bool {
    Screen::get().is_line_open
}

/// Makes the terminal interpret escape sequences, and returns whether it does.
#[cfg(not(windows))]
pub fn enable_escape_sequences() -> bool {
    true
}

/// Makes the terminal interpret escape sequences, and returns whether it does.
#[cfg(windows)]
#[allow(unsafe_code)]
pub fn enable_escape_sequences() -> bool {
    use std::os::windows::io::AsRawHandle;

    use windows_sys::Win32::System::Console::{
        ENABLE_PROCESSED_OUTPUT, ENABLE_VIRTUAL_TERMINAL_PROCESSING, GetConsoleMode, SetConsoleMode,
    };

    const FLAGS: u32 = ENABLE_PROCESSED_OUTPUT | ENABLE_VIRTUAL_TERMINAL_PROCESSING;
    let handles = [io::stdout().as_raw_handle(), io::stderr().as_raw_handle()];
    handles.into_iter().all(|handle| {
        let mut mode = 0;
        // A stream without a mode is redirected, or belongs to a terminal emulator such as mintty.
        // SAFETY: both calls fail cleanly for a handle that is not a console's.
        unsafe {
            GetConsoleMode(handle, &raw mut mode) == 0 || SetConsoleMode(handle, mode | FLAGS) != 0
        }
    })
}
