//! Servers and proxies on loopback. Each serves until the tests end.

use std::io::{self, Read, Write};
use std::net::{Ipv4Addr, Shutdown, SocketAddr, TcpListener, TcpStream};
use std::sync::{Arc, Mutex};
use std::thread;

use rustls::pki_types::PrivateKeyDer;
use rustls::{ServerConfig, ServerConnection, StreamOwned};

/// The requests that the mocks have received, in order.
#[derive(Clone, Default)]
pub struct Log(Arc<Mutex<Vec<String>>>);

/// A self-signed certificate for `localhost` and `model.test`.
pub struct Identity {
    pub pem: String,
    config: Arc<ServerConfig>,
}

impl Log {
    pub fn add(&self, entry: String) {
        self.0.lock().unwrap().push(entry);
    }

    pub fn take(&self) -> Vec<String> {
        std::mem::take(&mut self.0.lock().unwrap())
    }
}

impl Identity {
    pub fn new() -> Identity {
        let made =
            rcgen::generate_simple_self_signed(["localhost".into(), "model.test".into()]).unwrap();
        let key = PrivateKeyDer::Pkcs8(made.signing_key.serialize_der().into());
        #[expect(deprecated, reason = "it is the provider that the product has")]
        let cryptography = rustls::crypto::ring::default_provider().into();
        let builder =
            ServerConfig::builder_with_provider(cryptography).with_safe_default_protocol_versions();
        let config = builder
            .unwrap()
            .with_no_client_auth()
            .with_single_cert(vec![made.cert.der().clone()], key);
        Identity {
            pem: made.cert.pem(),
            config: config.unwrap().into(),
        }
    }

    /// Starts a TLS server that answers each request with `respond`, and returns its port.
    pub fn serve(&self, respond: impl Fn(&[String]) -> Vec<u8> + Send + Sync + 'static) -> u16 {
        let config = self.config.clone();
        listen(move |socket| {
            let mut stream =
                StreamOwned::new(ServerConnection::new(config.clone()).unwrap(), socket);
            let request = read_head(&mut stream)?;
            stream.write_all(&respond(&request))?;
            stream.conn.send_close_notify();
            stream.flush()
        })
    }
}

/// Starts a server that hands each connection to `serve` on a new thread, and returns its port.
pub fn listen(serve: impl Fn(TcpStream) -> io::Result<()> + Send + Sync + 'static) -> u16 {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let serve = Arc::new(serve);
    let port = listener.local_addr().unwrap().port();
    thread::spawn(move || {
        for (stream, serve) in listener.incoming().flatten().zip(std::iter::repeat(serve)) {
            thread::spawn(move || serve(stream));
        }
    });
    port
}

/// Reads the lines of a request up to the first empty line.
pub fn read_head(stream: &mut impl Read) -> io::Result<Vec<String>> {
    Ok(read_until(stream, b"\r\n\r\n")?
        .lines()
        .map(String::from)
        .collect())
}

pub fn target(request: &[String]) -> &str {
    request[0].split(' ').nth(1).unwrap()
}

pub fn header<'a>(request: &'a [String], name: &str) -> Option<&'a str> {
    request
        .iter()
        .filter_map(|line| line.split_once(": "))
        .find(|it| it.0.eq_ignore_ascii_case(name))
        .map(|it| it.1)
}

/// Builds a complete response. `head` is the status and any headers.
pub fn response(head: &str, body: &[u8]) -> Vec<u8> {
    let head = format!(
        "HTTP/1.1 {head}\r\nConnection: close\r\nContent-Length: {}\r\n\r\n",
        body.len()
    );
    [head.as_bytes(), body].concat()
}

/// Performs the server's side of a SOCKS 4 or 5 handshake. Returns a summary of the request, and
/// the requested port.
pub fn socks_handshake(stream: &mut TcpStream) -> io::Result<(String, u16)> {
    if read(stream)? == [4] {
        let [_command, high, low] = read(stream)?;
        let address = Ipv4Addr::from(read(stream)?);
        read_until(stream, b"\0")?;
        let host = if address.octets()[0] == 0 {
            read_until(stream, b"\0")?
        } else {
            address.to_string()
        };
        stream.write_all(&[0, 90, 0, 0, 0, 0, 0, 0])?;
        return Ok((format!("4 {host}"), u16::from_be_bytes([high, low])));
    }
    let mut account = String::new();
    let has_password = read_counted(stream)?.contains('\x02');
    stream.write_all(&[5, if has_password { 2 } else { 0 }])?;
    if has_password {
        let [_version] = read(stream)?;
        account = format!("{} {} ", read_counted(stream)?, read_counted(stream)?);
        stream.write_all(&[1, 0])?;
    }
    let host = match read(stream)? {
        [5, 1, 0, 1] => Ipv4Addr::from(read(stream)?).to_string(),
        [5, 1, 0, 3] => read_counted(stream)?,
        other => panic!("the request starts with {other:?}"),
    };
    let port = u16::from_be_bytes(read(stream)?);
    stream.write_all(&[5, 0, 0, 1, 0, 0, 0, 0, 0, 0])?;
    Ok((format!("5 {account}{host}"), port))
}

/// Connects the client to a loopback port, whatever host it has asked for.
pub fn relay(mut client: TcpStream, port: u16) -> io::Result<()> {
    let mut server = TcpStream::connect(SocketAddr::from((Ipv4Addr::LOCALHOST, port)))?;
    let mut from = client.try_clone()?;
    let mut to = server.try_clone()?;
    thread::spawn(move || io::copy(&mut from, &mut to));
    io::copy(&mut server, &mut client)?;
    client.shutdown(Shutdown::Write)
}

fn read<const COUNT: usize>(stream: &mut impl Read) -> io::Result<[u8; COUNT]> {
    let mut bytes = [0; COUNT];
    stream.read_exact(&mut bytes).map(|()| bytes)
}

fn read_counted(stream: &mut impl Read) -> io::Result<String> {
    let [length] = read(stream)?;
    io::read_to_string(stream.take(length.into()))
}

fn read_until(stream: &mut impl Read, end: &[u8]) -> io::Result<String> {
    let mut bytes = Vec::new();
    while !bytes.ends_with(end) {
        bytes.extend(read::<1>(stream)?);
    }
    Ok(String::from_utf8_lossy(&bytes[..bytes.len() - end.len()]).into_owned())
}
