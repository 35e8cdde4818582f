//! One download, with timeouts and bounded retries, through the proxy that the environment names.

use std::io::{self, Read};
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, SyncSender};
use std::time::Duration;

use metaboloom_data::text::hex;
use metaboloom_data::{Problem, Result};
use sha2::{Digest as _, Sha256};
use ureq::tls::{Certificate, RootCerts, TlsConfig};
use ureq::{Agent, Proxy};

use crate::engine::{Interrupt, Observer};
use crate::secrets::hide_address;
use crate::store::{Digest, Store};

/// The pause before each attempt.
const PAUSES: [Duration; 3] = [
    Duration::ZERO,
    Duration::from_millis(500),
    Duration::from_secs(2),
];
/// How long a server may stay silent, in seconds, unless `METABOLOOM_FETCH_TIMEOUT` says otherwise.
const SILENCE: u64 = 30;

enum Message {
    Length(Option<u64>),
    Bytes(Vec<u8>),
    End,
    Failed(ureq::Error),
}

/// Why an attempt failed, and whether another might not.
struct Fault(Problem, bool);

pub(super) fn download(
    store: &Store,
    url: &str,
    sha256: &str,
    interrupt: &Interrupt,
    observer: &mut dyn Observer,
) -> Result<(Digest, u64)> {
    let (agent, shown) = (agent(url)?, &hide_address(url));
    let mut last = Problem::internal("no attempt was made");
    for pause in PAUSES {
        std::thread::sleep(pause);
        observer.downloading(shown, 0, None);
        // The network has a thread of its own, so that Ctrl-C need not wait for a silent server.
        let (sender, messages) = mpsc::sync_channel(8);
        let (agent, address) = (agent.clone(), url.to_owned());
        std::thread::spawn(move || {
            let last =
                receive(&agent, &address, &sender).map_or_else(Message::Failed, |()| Message::End);
            let _ = sender.send(last);
        });
        let mut body = Body {
            messages,
            url: shown,
            sha256,
            interrupt,
            observer,
            hasher: Sha256::new(),
            pending: io::Cursor::default(),
            size: 0,
            total: None,
            fault: None,
        };
        match (store.write_stream(&mut body), body.fault) {
            (Ok(stored), _) => return Ok(stored),
            (Err(_), Some(Fault(problem, true))) => last = problem,
            (Err(_), Some(Fault(problem, false))) => return Err(problem),
            (Err(error), None) => return Err(Problem::io("write to the cache", &error)),
        }
    }
    Err(Problem {
        cause: format!("{} ({} attempts)", last.cause, PAUSES.len()),
        ..last
    })
}

fn receive(agent: &Agent, url: &str, sender: &SyncSender<Message>) -> Result<(), ureq::Error> {
    let body = agent.get(url).call()?.into_body();
    let mut message = Message::Length(body.content_length());
    let mut reader = body.into_reader();
    while sender.send(message).is_ok() {
        let mut bytes = vec![0; 64 << 10];
        match reader.read(&mut bytes)? {
            0 => break,
            length => bytes.truncate(length),
        }
        message = Message::Bytes(bytes);
    }
    Ok(())
}

/// The bytes as they arrive. It fails at their end if their hash is wrong, so that they are never stored.
struct Body<'a> {
    messages: Receiver<Message>,
    url: &'a str,
    sha256: &'a str,
    interrupt: &'a Interrupt,
    observer: &'a mut dyn Observer,
    hasher: Sha256,
    pending: io::Cursor<Vec<u8>>,
    size: u64,
    total: Option<u64>,
    fault: Option<Fault>,
}

impl Read for Body<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let fault = loop {
            if let length @ 1.. = self.pending.read(buffer)? {
                return Ok(length);
            }
            if self.interrupt.is_raised() {
                break Fault(
                    Problem::new("the download was interrupted", "run again"),
                    false,
                );
            }
            match self.messages.recv_timeout(Duration::from_millis(100)) {
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => {
                    break Fault(Problem::internal("the download stopped"), false);
                }
                Ok(Message::Length(total)) => self.total = total,
                Ok(Message::Bytes(bytes)) => {
                    self.hasher.update(&bytes);
                    self.size += bytes.len() as u64;
                    self.observer.downloading(self.url, self.size, self.total);
                    self.pending = io::Cursor::new(bytes);
                }
                Ok(Message::Failed(error)) => break self.explain(&error),
                Ok(Message::End) => match hex(&self.hasher.finalize_reset()) {
                    found if found == self.sha256 => return Ok(0),
                    found => {
                        let cause = format!(
                            "the {} bytes fetched have the sha256 {found}, not {}",
                            self.size, self.sha256
                        );
                        let remedy = "check that the address gives the file itself; if the file has rightly changed, update `sha256`";
                        // Without a stated length, a cut download looks like this too.
                        break Fault(Problem::new(cause, remedy), self.total.is_none());
                    }
                },
            }
        };
        self.fault = Some(fault);
        Err(io::ErrorKind::Other.into())
    }
}

impl Body<'_> {
    fn explain(&self, error: &ureq::Error) -> Fault {
        const NETWORK: &str =
            "check the network and any `https_proxy`, or download the file and give its `path`";
        let (cause, remedy, may_pass) = match error {
            ureq::Error::StatusCode(status) => {
                let may_pass = matches!(status, 408 | 429 | 500..);
                (
                    format!("the server answered with status {status}"),
                    if may_pass {
                        "try again later"
                    } else {
                        "check the address"
                    },
                    may_pass,
                )
            }
            ureq::Error::BadUri(_) | ureq::Error::Http(_) => (
                format!("the address is not valid: {error}"),
                "correct it",
                false,
            ),
            ureq::Error::Timeout(_) => ("the download timed out".into(), NETWORK, true),
            _ if self.size > 0 => (
                format!(
                    "the download was cut off after {} bytes: {error}",
                    self.size
                ),
                NETWORK,
                true,
            ),
            _ => (format!("cannot fetch it: {error}"), NETWORK, true),
        };
        Fault(Problem::new(cause, remedy), may_pass)
    }
}

fn variable(name: &str) -> Option<String> {
    [name.to_lowercase(), name.to_uppercase()]
        .iter()
        .find_map(|name| std::env::var(name).ok().filter(|value| !value.is_empty()))
}

fn agent(url: &str) -> Result<Agent> {
    let silence =
        variable("METABOLOOM_FETCH_TIMEOUT").and_then(|seconds| seconds.parse::<u16>().ok());
    let silence = Some(Duration::from_secs(
        silence.map_or(SILENCE, u64::from).max(1),
    ));
    #[allow(
        deprecated,
        reason = "its successor is a large C build, and a pinned hash guards what is fetched"
    )]
    let provider = Arc::new(rustls::crypto::ring::default_provider());
    let mut tls = TlsConfig::builder().unversioned_rustls_crypto_provider(provider);
    // Institutes that inspect traffic install a root of their own. A bare container has none, and keeps ureq's.
    let roots = rustls_native_certs::load_native_certs().certs;
    if !roots.is_empty() {
        let roots = roots
            .iter()
            .map(|der| Certificate::from_der(der).to_owned());
        tls = tls.root_certs(RootCerts::from(roots));
    }
    let config =
        Agent::config_builder().user_agent(concat!("metaboloom/", env!("CARGO_PKG_VERSION")));
    let config = config
        .timeout_resolve(silence)
        .timeout_connect(silence)
        .timeout_per_read(silence)
        .timeout_per_write(silence);
    Ok(config
        .tls_config(tls.build())
        .proxy(proxy(url)?)
        .build()
        .into())
}

/// As curl chooses it: by the address's scheme, which ureq's own choice ignores.
fn proxy(url: &str) -> Result<Option<Proxy>> {
    let name = if url.starts_with("https:") {
        "https_proxy"
    } else {
        "http_proxy"
    };
    let Some(address) = variable(name).or_else(|| variable("all_proxy")) else {
        return Ok(None);
    };
    let build = || {
        let given = Proxy::new(&address)?;
        let mut proxy = Proxy::builder(given.protocol())
            .host(given.host())
            .port(given.port());
        if let Some(user) = given.username() {
            proxy = proxy
                .username(user)
                .password(given.password().unwrap_or_default());
        }
        let exempt = variable("no_proxy").unwrap_or_default();
        exempt
            .split(',')
            .map(str::trim)
            .filter(|host| !host.is_empty())
            .fold(proxy, |proxy, host| proxy.no_proxy(host))
            .build()
    };
    // The address may hold a password, so it is not repeated.
    build().map(Some).map_err(|_| {
        Problem::new(
            format!("`{name}` or `all_proxy` is not the address of a proxy"),
            "correct or unset it",
        )
    })
}
