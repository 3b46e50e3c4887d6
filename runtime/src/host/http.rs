//! The HTTP client. A request runs on a thread of its own, so that waiting for it ends when the run is stopped.

use std::io::{self, Read};
use std::net::IpAddr;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};
use ureq::http::Uri;
use ureq::tls::TlsConfig;
use ureq::{Agent, Error, Proxy};

use super::{cause, stopped, too_large};
use crate::Interrupt;

/// How long a server may stay silent, unless the variable gives another number of seconds.
const PATIENCE: Duration = Duration::from_secs(30);
const PATIENCE_VARIABLE: &str = "JTEMPLATE_HTTP_TIMEOUT";
const MAX_REDIRECTS: u32 = 20;
const INTERRUPT_INTERVAL: Duration = Duration::from_millis(20);
/// What people type into a URL although it must be escaped, besides all that is not ASCII.
const ESCAPED: &AsciiSet = &CONTROLS.add(b' ').add(b'"').add(b'<').add(b'>').add(b'`');

/// The body of the answer to a GET, whatever its status, if it has at most `limit` bytes.
pub(super) fn fetch(url: &str, limit: usize, interrupt: &Interrupt) -> io::Result<Vec<u8>> {
    let uri: Uri = utf8_percent_encode(url, ESCAPED).to_string().parse().map_err(io::Error::other)?;
    let patience = patience()?;
    let (sender, receiver) = mpsc::channel();
    thread::Builder::new().spawn(move || sender.send(get(uri, limit, patience)))?;
    while !interrupt.is_stopped() {
        match receiver.recv_timeout(INTERRUPT_INTERVAL) {
            Ok(Ok(body)) if body.len() > limit => return Err(too_large()),
            Ok(answer) => return answer.map_err(|error| io::Error::other(explain(error, patience))),
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => break,
        }
    }
    Err(stopped())
}

fn patience() -> io::Result<Duration> {
    let Some(text) = std::env::var(PATIENCE_VARIABLE).ok().filter(|text| !text.is_empty()) else {
        return Ok(PATIENCE);
    };
    // The cap keeps deadlines within what the clock can add.
    let seconds = text.trim().parse::<f64>().ok().filter(|&seconds| seconds > 0.).map(|it| it.min(1e9));
    seconds.map(Duration::from_secs_f64).ok_or_else(|| {
        io::Error::other(format!("{PATIENCE_VARIABLE} must be a number of seconds above 0, not `{text}`"))
    })
}

fn get(uri: Uri, limit: usize, patience: Duration) -> Result<Vec<u8>, Error> {
    #[expect(deprecated, reason = "ring lacks post-quantum key exchange, but costs nothing until it is used")]
    let cryptography = rustls::crypto::ring::default_provider().into();
    let config = Agent::config_builder()
        .tls_config(TlsConfig::builder().unversioned_rustls_crypto_provider(cryptography).build())
        .http_status_as_error(false)
        .max_redirects(MAX_REDIRECTS)
        // A server may close the connection that a redirect would use again.
        .max_idle_connections(0)
        .user_agent(concat!("jtemplate/", env!("CARGO_PKG_VERSION")))
        .proxy(Proxy::try_from_env().filter(|_| !is_this_machine(&uri)))
        .timeout_resolve(Some(patience))
        .timeout_connect(Some(patience))
        .timeout_per_write(Some(patience))
        .timeout_per_read(Some(patience));
    let reader = config.build().new_agent().get(uri).call()?.into_body().into_reader();
    let mut body = Vec::new();
    reader.take((limit as u64).saturating_add(1)).read_to_end(&mut body)?;
    Ok(body)
}

fn is_this_machine(uri: &Uri) -> bool {
    let host = uri.host().unwrap_or_default().trim_matches(['[', ']']);
    host.eq_ignore_ascii_case("localhost") || host.parse().is_ok_and(|address: IpAddr| address.is_loopback())
}

fn explain(error: Error, patience: Duration) -> String {
    match error {
        Error::Timeout(_) => {
            format!("the server was silent for {patience:?}; {PATIENCE_VARIABLE} sets this limit, in seconds")
        }
        Error::TooManyRedirects => format!("it redirects more than {MAX_REDIRECTS} times"),
        Error::Io(error) if error.kind() == io::ErrorKind::UnexpectedEof => {
            "the connection closed before the answer was complete".to_owned()
        }
        Error::Io(error) => cause(&error),
        other => other.to_string(),
    }
}
