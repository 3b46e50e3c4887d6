//! JL's `gets`, against a server that each test starts on loopback.

mod mocks;
mod routes;

use std::io::{self, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::thread;

use flate2::Compression;
use flate2::read::{DeflateEncoder, GzEncoder, ZlibEncoder};

use self::mocks::{header, listen, read_head, response, target};
use crate::support::{Finished, Folder, finish};

/// Starts a server, and returns its URL.
fn start_server() -> String {
    format!("http://127.0.0.1:{}", listen(answer))
}

fn packed(mut encoder: impl Read) -> Vec<u8> {
    let mut bytes = Vec::new();
    encoder.read_to_end(&mut bytes).unwrap();
    bytes
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    packed(GzEncoder::new(bytes, Compression::fast()))
}

fn answer(mut stream: TcpStream) -> io::Result<()> {
    let request = read_head(&mut stream)?;
    let path = target(&request);
    let coded = |coding: &str, body: &[u8]| {
        response(&format!("200 OK\r\nContent-Encoding: {coding}"), body)
    };
    let typed = |parameter: &str, body: &[u8]| {
        response(&format!("200 OK\r\nContent-Type: a/b; {parameter}"), body)
    };
    let chunk = "HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n2\r\nab\r\n";
    let short = "HTTP/1.1 200 OK\r\nContent-Length: 100\r\n\r\n[1, 2";
    stream.write_all(&match path {
        "/data" => response("200 OK", b"\xEF\xBB\xBF{\"name\":\r\n\"caf\xC3\xA9\"}"),
        "/moved" => response("301 Moved Permanently\r\nLocation: /found", b"not this"),
        "/found" => response("307 Temporary Redirect\r\nLocation: data", b""),
        "/circle" => response("302 Found\r\nLocation: /circle", b""),
        _ if path.starts_with("/hops-") => response(
            &format!("302 Found\r\nLocation: {}", &path[..path.len() - 1]),
            b"",
        ),
        "/list/items" => response("302 Found\r\nLocation: ?p=2", b""),
        "/nowhere" => response("302 Found", b"no location"),
        "/blank" => response("301 Moved Permanently\r\nLocation: ", b"blank"),
        "/created" => response("201 Created\r\nLocation: /data", b"created"),
        "/local" => response("302 Found\r\nLocation: file:prog.jl", b""),
        "/gzip" => coded(
            "gzip",
            &gzip(header(&request, "Accept-Encoding").unwrap().as_bytes()),
        ),
        "/members" => coded("X-GZIP", &[gzip(b"one "), gzip(b"two")].concat()),
        "/zlib" => coded(
            "deflate, gzip",
            &gzip(&packed(ZlibEncoder::new(&b"zlib"[..], Compression::fast()))),
        ),
        "/deflate" => coded(
            "deflate",
            &packed(DeflateEncoder::new(&b"bare"[..], Compression::fast())),
        ),
        "/identity" => coded("identity", b"plain"),
        "/empty" => coded("gzip", b""),
        "/cut-gzip" => coded("gzip", &gzip(b"a text that is cut off")[..20]),
        "/cut-zlib" => coded(
            "deflate",
            &packed(ZlibEncoder::new(&b"cut off"[..], Compression::none()))[..10],
        ),
        "/brotli" => coded("br", b"\x0b\x00\x80a\x03"),
        "/swelling" => coded("gzip", &gzip(&vec![b' '; 12 << 20])),
        "/cyrillic" => typed("Charset=\"KOI8-R\"", b"\xCD\xC9\xD2\r\n"),
        "/japanese" => typed("q=1;charset=Shift_JIS", b"\x93\xFA\x96\x7B"),
        "/latin" => typed("charset=ISO-8859-1", b"\xC3\xA9"),
        "/wide" => typed("charset=utf-16be", b"\x65\xE5"),
        "/marked" => typed("charset=ISO-8859-1", b"\xEF\xBB\xBF\xC3\xA9"),
        "/ascii" => typed("charset=us-ascii", b"\xC3\xA9"),
        "/unknown" => typed("charset=runes", b"\xC3\xA9"),
        "/malformed" => typed("charset=euc-kr", b"a\xFF"),
        "/missing" => response("404 Not Found", b"no such thing"),
        "/broken" => response("500 Internal Server Error", b"it broke"),
        "/large" => response("200 OK", format!("[{}7]", " ".repeat(12 << 20)).as_bytes()),
        "/chunked" => format!("{chunk}1\r\nc\r\n0\r\n\r\n").into(),
        "/unmeasured" => b"HTTP/1.0 200 OK\r\n\r\nto the end".into(),
        "/cut-chunks" => chunk.into(),
        "/cut" | "/stalled" => short.into(),
        "/silent" | "/hung-up" => Vec::new(),
        _ => response("200 OK", path.as_bytes()),
    })?;
    if matches!(path, "/silent" | "/stalled") {
        io::copy(&mut stream, &mut io::sink())?;
    }
    Ok(())
}

/// Runs a JL program against a new server. `command` is everything on the command line before the
/// program's file name. In the program, `server` is the server's URL.
fn run(command: &str, program: &str) -> Finished {
    let folder = Folder::with(&[(
        "prog.jl",
        &format!("server = \"{}\";\n{program}", start_server()),
    )]);
    finish(&mut folder.shell(&format!("{command} prog.jl")), "")
}

fn assert_prints(program: &str, output: &str) {
    let run = run("jtemplate", program);
    assert_eq!(
        (run.status, run.stdout.as_str(), run.stderr.as_str()),
        (Some(0), output, "")
    );
}

fn assert_fails(command: &str, path: &str, message: &str) {
    let run = run(
        command,
        &format!("print(1);\nprint(gets(server + \"{path}\"));"),
    );
    assert_eq!(
        (run.status, run.stdout.as_str()),
        (Some(1), "1\n"),
        "{run:?}"
    );
    assert!(
        run.stderr.contains(message) && run.stderr.contains("prog.jl:3:7"),
        "{}",
        run.stderr
    );
}

#[test]
fn a_body_is_read_whole_however_it_ends() {
    let program = r#"
        print([gets(server + "/data"), gets(server + "/chunked"), gets(server + "/unmeasured")]);
        print(parse(gets(server + "/large")));"#;
    assert_prints(
        program,
        "[\"{\\\"name\\\":\\n\\\"café\\\"}\", \"abc\", \"to the end\"]\n[7]\n",
    );
}

#[test]
fn a_url_is_escaped_where_it_must_be() {
    assert_prints(
        r#"print(gets(server + "/a b/é%2F?q=1&r#part"));"#,
        "/a%20b/%C3%A9%2F?q=1&r\n",
    );
}

#[test]
fn redirects_are_followed_but_not_in_circles() {
    assert_prints(r#"print(parse(gets(server + "/moved"))[:name]);"#, "café\n");
    assert_prints(
        &format!("print(gets(server + \"/hops{}\"));", "-".repeat(20)),
        "/hops\n",
    );
    assert_fails(
        "jtemplate",
        &format!("/hops{}", "-".repeat(21)),
        "redirects more than 20 times",
    );
    assert_fails("jtemplate", "/circle", "redirects more than 20 times");
}

#[test]
fn only_a_redirect_with_a_location_is_followed() {
    let program = r#"foreach path : ["list/items", "nowhere", "blank", "created"] do print(gets(server + "/" + path));"#;
    assert_prints(program, "/list/items?p=2\nno location\nblank\ncreated\n");
    assert_fails(
        "jtemplate",
        "/local",
        "only `http:` and `https:` are followed",
    );
}

#[test]
fn a_compressed_body_is_unpacked_or_refused() {
    let program = r#"foreach path : ["gzip", "members", "zlib", "deflate", "identity", "empty"] do
        print(gets(server + "/" + path));"#;
    assert_prints(program, "gzip\none two\nzlib\nbare\nplain\n\n");
    for path in ["/cut-gzip", "/cut-zlib", "/brotli"] {
        assert_fails("jtemplate", path, "cannot unpack the answer");
    }
}

#[test]
fn the_charset_of_the_answer_decodes_it() {
    let program = r#"foreach path : ["cyrillic", "japanese", "latin", "wide", "marked", "ascii"] do
        print(gets(server + "/" + path));"#;
    assert_prints(program, "мир\n\n日本\nÃ©\n日\né\né\n");
    let run = run(
        "jtemplate",
        r#"print(gets(server + "/unknown") + gets(server + "/malformed"));"#,
    );
    assert_eq!(run.stdout, "éa\u{FFFD}\n");
    assert!(
        run.stderr.contains("unknown charset `runes`") && run.stderr.contains("not valid EUC-KR"),
        "{run:?}"
    );
}

#[test]
fn an_error_status_yields_its_body() {
    assert_prints(
        r#"print(gets(server + "/missing") + ", " + gets(server + "/broken"));"#,
        "no such thing, it broke\n",
    );
}

#[test]
fn an_answer_that_is_cut_off_is_an_error() {
    for path in ["/cut", "/cut-chunks", "/hung-up"] {
        assert_fails("jtemplate", path, "closed before the answer was complete");
    }
}

#[test]
fn waiting_for_a_silent_server_ends() {
    for path in ["/silent", "/stalled"] {
        assert_fails(
            "JTEMPLATE_HTTP_TIMEOUT=0.3 jtemplate",
            path,
            "the server was silent for 300ms",
        );
        assert_fails("jtemplate --timeout 1", path, "RUN-03");
    }
    assert_fails(
        "JTEMPLATE_HTTP_TIMEOUT=soon jtemplate",
        "/data",
        "must be a number of seconds",
    );
}

#[test]
fn the_limits_of_the_run_hold() {
    assert_fails("jtemplate --max-memory 8M", "/large", "RUN-02");
    assert_fails("jtemplate --max-memory 8M", "/swelling", "RUN-02");
    assert_fails("jtemplate --sandbox", "/data", "RUN-04");
}

#[test]
fn https_refuses_a_server_that_speaks_plain_http() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("https://{}/", listener.local_addr().unwrap());
    thread::spawn(move || {
        listener
            .accept()?
            .0
            .write_all(b"HTTP/1.0 200 OK\r\n\r\nplain")
    });
    let run = run("jtemplate", &format!("print(gets(\"{url}\"));"));
    assert_eq!((run.status, run.stdout.as_str()), (Some(1), ""));
    assert!(
        run.stderr.contains(&format!("cannot read {url}")),
        "{}",
        run.stderr
    );
}
