//! Explains the error codes given as arguments.

#[path = "build/errors.rs"]
mod errors;

use errors::ApiError;

fn main() {
    for code in std::env::args().skip(1) {
        match code.parse().ok().and_then(ApiError::from_code) {
            Some(error) => {
                let advice = if error.may_retry() { "retry" } else { "give up" };
                println!("{error:?} (HTTP {}, {advice}): {error}", error.http_status());
            }
            None => println!("{code} is not an error code"),
        }
    }
}
