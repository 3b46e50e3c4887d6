//! Turns models into source code and other text.

mod ir;
mod lang;
mod source;
