//! Plain `http:` requests through an HTTP proxy. The proxy is asked for the absolute URL, because
//! most proxies refuse a tunnel to port 80.
//!
//! `ureq` supports only tunnels. It is therefore given the proxy as the server, and the real origin
//! is spliced into the request line as that is sent.

use ureq::config::Config;
use ureq::http::header::{HOST, PROXY_AUTHORIZATION};
use ureq::typestate::WithoutBody;
use ureq::unversioned::resolver::DefaultResolver;
use ureq::unversioned::transport::{
    Buffers, ConnectionDetails, Connector, DefaultConnector, NextTimeout, Transport,
};
use ureq::{Agent, Error, RequestBuilder};

use super::address::Address;
use super::proxy::Proxy;

const METHOD: &[u8] = b"GET ";

pub fn request(config: Config, proxy: &Proxy, address: &Address) -> RequestBuilder<WithoutBody> {
    let connector = DefaultConnector::new().chain(Origin(address.origin()));
    let agent = Agent::with_parts(config, connector, DefaultResolver::default());
    let request = agent
        .get(proxy.address.origin() + &address.target)
        .header(HOST, address.authority());
    match &proxy.address.credentials {
        Some(credentials) => request.header(PROXY_AUTHORIZATION, credentials.header()),
        None => request,
    }
}

/// A connector that wraps each connection in a [`Forwarded`] for this origin.
#[derive(Debug)]
struct Origin(String);

/// A connection for one request, which inserts the origin into the request line.
#[derive(Debug)]
struct Forwarded<T> {
    transport: T,
    /// The origin to insert, or `None` once it has been sent.
    origin: Option<String>,
}

impl<T: Transport> Connector<T> for Origin {
    type Out = Forwarded<T>;

    fn connect(
        &self,
        _: &ConnectionDetails,
        transport: Option<T>,
    ) -> Result<Option<Forwarded<T>>, Error> {
        Ok(transport.map(|transport| Forwarded {
            transport,
            origin: Some(self.0.clone()),
        }))
    }
}

impl<T: Transport> Transport for Forwarded<T> {
    fn transmit_output(&mut self, amount: usize, timeout: NextTimeout) -> Result<(), Error> {
        let Some(origin) = self.origin.take() else {
            return self.transport.transmit_output(amount, timeout);
        };
        let buffer = self.buffers().output();
        let capacity = buffer.len();
        let head = [METHOD, origin.as_bytes(), &buffer[METHOD.len()..amount]].concat();
        head.chunks(capacity).try_for_each(|chunk| {
            self.buffers().output()[..chunk.len()].copy_from_slice(chunk);
            self.transport.transmit_output(chunk.len(), timeout)
        })
    }

    fn buffers(&mut self) -> &mut dyn Buffers {
        self.transport.buffers()
    }

    fn await_input(&mut self, timeout: NextTimeout) -> Result<bool, Error> {
        self.transport.await_input(timeout)
    }

    fn is_open(&mut self) -> bool {
        self.transport.is_open()
    }

    fn is_tls(&self) -> bool {
        self.transport.is_tls()
    }
}
