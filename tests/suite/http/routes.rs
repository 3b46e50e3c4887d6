//! Tests proxies, credentials and TLS. The mocks must see the same requests from `gets` as from
//! curl.

use std::io::Write;

use super::mocks::{
    Identity, Log, header, listen, read_head, relay, response, socks_handshake, target,
};
use crate::support::{Finished, Folder, finish, installed};

/// A set of running mocks. In commands and expectations, a mock's name in capitals stands for its
/// port.
struct Network {
    ports: Vec<(&'static str, u16)>,
    log: Log,
    folder: Folder,
    has_curl: bool,
}

/// Logs a request and builds its response. A target that ends in `?to=LOCATION` redirects.
fn respond(log: &Log, name: &str, request: &[String]) -> Vec<u8> {
    let headers =
        ["Host", "Authorization", "Proxy-Authorization"].map(|name| header(request, name));
    let [host, user, proxy_user] =
        headers.map(|value| value.map_or(String::new(), |it| format!(" {it}")));
    let proxy_user = proxy_user.replace("Basic", "Proxy");
    log.add(format!(
        "{name} {}{host}{user}{proxy_user}",
        target(request)
    ));
    match target(request).split_once("?to=") {
        _ if request[0].starts_with("CONNECT") => b"HTTP/1.1 200 OK\r\n\r\n".into(),
        _ if target(request).ends_with("/locked") => {
            response("407 Proxy Authentication Required", b"log in")
        }
        Some((_, location)) => response(&format!("302 Found\r\nLocation: {location}"), b""),
        None => response("200 OK", b"model"),
    }
}

impl Network {
    fn start() -> Network {
        let log = Log::default();
        let identity = Identity::new();
        let plain = |name: &'static str| {
            let log = log.clone();
            listen(move |mut stream| {
                let request = read_head(&mut stream)?;
                stream.write_all(&respond(&log, name, &request))?;
                let port = target(&request).rsplit(':').next().unwrap();
                if request[0].starts_with("CONNECT") {
                    relay(stream, port.parse().unwrap())
                } else {
                    Ok(())
                }
            })
        };
        let tls_log = log.clone();
        let socks_log = log.clone();
        let socks = listen(move |mut stream| {
            let (request, port) = socks_handshake(&mut stream)?;
            socks_log.add(format!("socks {request}"));
            relay(stream, port)
        });
        let tls = identity.serve(move |request| respond(&tls_log, "tls", request));
        let ports = vec![
            ("WEB", plain("web")),
            ("ONE", plain("one")),
            ("TWO", plain("two")),
            ("TLS", tls),
            ("SOCKS", socks),
        ];
        let folder = Folder::with(&[
            ("ours.pem", &identity.pem),
            ("other.pem", &Identity::new().pem),
        ]);
        Network {
            ports,
            log,
            folder,
            has_curl: installed("curl"),
        }
    }

    fn fill(&self, text: &str) -> String {
        let with_port = |text: String, (name, port): &(&str, u16)| {
            text.replace(&format!(":{name}"), &format!(":{port}"))
        };
        self.ports.iter().fold(text.into(), with_port)
    }

    fn run(&self, variables: &str, command: &str) -> Finished {
        finish(
            &mut self
                .folder
                .shell(&self.fill(&format!("SSL_CERT_FILE=ours.pem {variables} {command}"))),
            "",
        )
    }

    fn gets(&self, variables: &str, url: &str) -> Finished {
        self.run(
            variables,
            &format!("jtemplate --lang jl -e 'print(gets(\"{url}\"));'"),
        )
    }

    #[track_caller]
    fn check(&self, variables: &str, url: &str, seen: &[&str]) {
        let want: Vec<_> = seen.iter().map(|entry| self.fill(entry)).collect();
        let run = self.gets(variables, url);
        assert_eq!(
            (run.stdout.as_str(), &self.log.take()),
            ("model\n", &want),
            "{variables}: {}",
            run.stderr
        );
        if self.has_curl {
            let run = self.run(
                variables,
                &format!("curl -q -sSL --proxy-cacert ours.pem '{url}'"),
            );
            assert_eq!(
                (run.stdout.as_str(), self.log.take()),
                ("model", want),
                "curl, {variables}: {}",
                run.stderr
            );
        }
    }

    #[track_caller]
    fn check_refusal(&self, variables: &str, url: &str, message: &str) {
        let run = self.gets(variables, url);
        assert!(
            run.status == Some(1) && run.stderr.contains(message),
            "{run:?}"
        );
        assert!(!run.stderr.contains("secret"), "{run:?}");
        assert!(
            self.log.take().iter().all(|entry| entry.starts_with("one")),
            "a server was reached"
        );
    }
}

#[test]
fn the_scheme_chooses_the_proxy_and_only_https_is_tunnelled() {
    let network = Network::start();
    for variables in [
        "http_proxy=127.0.0.1:ONE https_proxy=127.0.0.1:TWO all_proxy=127.0.0.1:TWO \
         HTTP_PROXY=127.0.0.1:TWO",
        "http_proxy= all_proxy=http://127.0.0.1:ONE/ ALL_PROXY=127.0.0.1:TWO",
        "HTTPS_PROXY=127.0.0.1:TWO ALL_PROXY=127.0.0.1:ONE",
    ] {
        network.check(
            variables,
            "http://model.test:80/a?b#c",
            &["one http://model.test/a?b model.test"],
        );
    }
    for variables in [
        "https_proxy=127.0.0.1:ONE HTTPS_PROXY=127.0.0.1:TWO http_proxy=127.0.0.1:TWO",
        "HTTPS_PROXY=127.0.0.1:ONE all_proxy=127.0.0.1:TWO",
        "ALL_PROXY=127.0.0.1:ONE",
    ] {
        network.check(
            variables,
            "https://model.test:TLS",
            &["one model.test:TLS model.test:TLS", "tls / model.test:TLS"],
        );
    }
    network.check(
        "https_proxy=127.0.0.1:ONE",
        "http://localhost:WEB",
        &["web / localhost:WEB"],
    );
    network.check(
        "http_proxy=127.0.0.1:ONE",
        "https://localhost:TLS",
        &["tls / localhost:TLS"],
    );
    network.check(
        "http_proxy=https://localhost:TLS",
        "http://model.test",
        &["tls http://model.test/ model.test"],
    );
}

#[test]
fn every_kind_of_socks_proxy_is_used() {
    let network = Network::start();
    for (proxy, host, request) in [
        ("socks4://", "127.0.0.1", "socks 4 127.0.0.1"),
        ("socks4a://", "model.test", "socks 4 model.test"),
        ("socks5://", "127.0.0.1", "socks 5 127.0.0.1"),
        (
            "socks5h://m%40e:p%3As@",
            "model.test",
            "socks 5 m@e p:s model.test",
        ),
    ] {
        let variables = format!("ALL_PROXY={proxy}127.0.0.1:SOCKS");
        network.check(
            &variables,
            &format!("http://{host}:WEB/a"),
            &[request, &format!("web /a {host}:WEB")],
        );
    }
    let seen = ["socks 5 model.test", "tls / model.test:TLS"];
    network.check(
        "https_proxy=socks5h://127.0.0.1:SOCKS",
        "https://model.test:TLS",
        &seen,
    );
}

#[test]
fn no_proxy_lists_what_goes_direct() {
    let network = Network::start();
    for (list, host, is_direct) in [
        ("NO_PROXY='a, localhost'", "localhost", true),
        ("no_proxy=' .LocalHost ,b'", "localhost", true),
        ("no_proxy= NO_PROXY='*'", "localhost", true),
        ("no_proxy=a NO_PROXY='*'", "localhost", false),
        ("no_proxy=host,127.0.0.1", "localhost", false),
        ("no_proxy='a, 127.0.0.0/8'", "127.0.0.1", true),
        ("no_proxy=0.0.1,127.0.0.2/31", "127.0.0.1", false),
    ] {
        let url = format!("http://{host}:WEB/");
        let seen = if is_direct {
            format!("web / {host}:WEB")
        } else {
            format!("one {url} {host}:WEB")
        };
        network.check(&format!("http_proxy=127.0.0.1:ONE {list}"), &url, &[&seen]);
    }
}

#[test]
fn each_step_of_a_redirect_has_its_own_proxy_and_credentials() {
    let network = Network::start();
    let variables =
        "http_proxy=p%40:%2F@127.0.0.1:ONE https_proxy=q:%3A@127.0.0.1:TWO no_proxy=localhost";
    let seen = [
        "one http://model.test/?to=/b?to=https://model.test:TLS/c model.test Basic \
         bWU6cEBzcw== Proxy cEA6Lw==",
        "one http://model.test/b?to=https://model.test:TLS/c model.test Basic bWU6cEBzcw== \
         Proxy cEA6Lw==",
        "two model.test:TLS model.test:TLS Proxy cTo6",
        "tls /c model.test:TLS",
    ];
    network.check(
        variables,
        "http://me:p%40ss@model.test/?to=/b?to=https://model.test:TLS/c",
        &seen,
    );
    let seen = [
        "web /a/b?to=?to=//model.test localhost:WEB",
        "web /a/b?to=//model.test localhost:WEB",
        "one http://model.test/ model.test Proxy cEA6Lw==",
    ];
    network.check(
        variables,
        "http://localhost:WEB/a/b?to=?to=//model.test",
        &seen,
    );
}

#[test]
fn a_proxy_that_cannot_be_used_is_an_error() {
    let network = Network::start();
    let url = "http://localhost:WEB/locked";
    network.check_refusal(
        "ALL_PROXY=ftp://me:secret@127.0.0.1:ONE",
        url,
        "cannot use the proxy in ALL_PROXY",
    );
    network.check_refusal(
        "http_proxy=me:secret@127.0.0.1:99999",
        url,
        "the port is not a number",
    );
    network.check_refusal("http_proxy=me:secret@127.0.0.1:ONE", url, "status 407");
    let hanging_up = listen(|_| Ok(()));
    let variables = format!("all_proxy=socks5h://me:secret@127.0.0.1:{hanging_up}");
    network.check_refusal(&variables, url, "through the proxy in all_proxy");
}

#[test]
fn https_checks_the_certificate_and_the_name() {
    let network = Network::start();
    let url = "https://localhost:TLS/";
    network.check(
        "SSL_CERT_FILE=other.pem CURL_CA_BUNDLE=ours.pem",
        url,
        &["tls / localhost:TLS"],
    );
    network.check_refusal("SSL_CERT_FILE=", url, "invalid peer certificate");
    network.check_refusal("SSL_CERT_FILE=other.pem", url, "invalid peer certificate");
    network.check_refusal("", "https://127.0.0.1:TLS/", "not valid for name");
    network.check_refusal(
        "SSL_CERT_FILE=absent.pem",
        url,
        "absent.pem, which SSL_CERT_FILE names",
    );
    network.check(
        "SSL_CERT_FILE=absent.pem",
        "http://localhost:WEB/",
        &["web / localhost:WEB"],
    );
}
