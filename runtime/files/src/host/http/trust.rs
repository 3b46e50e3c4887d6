//! The root certificates that TLS trusts: Mozilla's, unless an environment variable names a file of
//! other certificates.

use std::{fs, io};

use ureq::tls::{PemItem, RootCerts, TlsConfig, parse_pem};

use super::variable;
use crate::host::cause;

/// The variables that may name a certificate file, in curl's order of precedence.
const VARIABLES: [&str; 2] = ["CURL_CA_BUNDLE", "SSL_CERT_FILE"];

pub fn configuration() -> io::Result<TlsConfig> {
    #[expect(
        deprecated,
        reason = "ring lacks post-quantum key exchange, but costs nothing until it is used"
    )]
    let cryptography = rustls::crypto::ring::default_provider().into();
    let roots = match VARIABLES
        .into_iter()
        .find_map(|name| Some((name, variable(name)?)))
    {
        Some((name, path)) => read_roots(&path).map_err(|error| {
            io::Error::other(format!(
                "cannot use the certificates in {path}, which {name} names: {}",
                cause(&error)
            ))
        })?,
        None => RootCerts::WebPki,
    };
    Ok(TlsConfig::builder()
        .unversioned_rustls_crypto_provider(cryptography)
        .root_certs(roots)
        .build())
}

fn read_roots(path: &str) -> io::Result<RootCerts> {
    let mut certificates = Vec::new();
    for item in parse_pem(&fs::read(path)?) {
        if let PemItem::Certificate(certificate) = item.map_err(io::Error::other)? {
            certificates.push(certificate);
        }
    }
    if certificates.is_empty() {
        return Err(io::Error::other("it holds none in PEM form"));
    }
    Ok(RootCerts::new_with_certs(&certificates))
}
