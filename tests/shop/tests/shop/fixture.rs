//! Starts the service for one test, and sends it requests.

use opentelemetry_sdk::error::OTelSdkResult;
use opentelemetry_sdk::trace::{SpanData, SpanExporter};
use serde_json::Value;
use shop::Telemetry;
use shop::receipts::Mailer;
use std::sync::{Arc, Mutex};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};

/// An exporter that keeps its spans. The SDK's in-memory one forgets them when it is shut down.
#[derive(Clone, Debug, Default)]
struct Exporter(Arc<Mutex<Vec<SpanData>>>);

impl SpanExporter for Exporter {
    async fn export(&self, batch: Vec<SpanData>) -> OTelSdkResult {
        self.0.lock().unwrap().extend(batch);
        Ok(())
    }
}

pub struct Shop {
    port: u16,
    pub telemetry: Telemetry,
    exporter: Exporter,
}

pub struct Response {
    pub status: u16,
    pub body: String,
}

impl Shop {
    pub async fn start() -> Self {
        Self::with_mailer(|_| Ok(())).await
    }

    /// The service runs on the test's runtime, so it logs to the test's capture and ends with it.
    /// The test needs `#[capture_logs(subscriber)]`.
    pub async fn with_mailer(mailer: impl Mailer) -> Self {
        let exporter = Exporter::default();
        let (subscriber, telemetry) = shop::telemetry(exporter.clone());
        capture_runtime::set_subscriber(subscriber);
        // The port is bound before the task starts, so a request need not wait for the service.
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let port = listener.local_addr().unwrap().port();
        tokio::spawn(shop::service::serve(listener, mailer));
        Self {
            port,
            telemetry,
            exporter,
        }
    }

    /// Flushes the telemetry, and returns the spans that it has exported.
    pub fn shut_down(self) -> Vec<SpanData> {
        drop(self.telemetry);
        self.exporter.0.lock().unwrap().clone()
    }

    pub async fn post(&self, path: &str, body: Value) -> Response {
        post(self.port, path, body).await
    }
}

pub async fn post(port: u16, path: &str, body: Value) -> Response {
    let body = body.to_string();
    let request = format!(
        "POST {path} HTTP/1.0\r\n\
             Host: shop.example\r\n\
             User-Agent: Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0\r\n\
             Content-Type: application/json\r\n\
             Content-Length: {}\r\n\r\n{body}",
        body.len()
    );
    let mut stream = TcpStream::connect(("127.0.0.1", port)).await.unwrap();
    stream.write_all(request.as_bytes()).await.unwrap();

    let mut response = String::new();
    stream.read_to_string(&mut response).await.unwrap();
    let (head, body) = response.split_once("\r\n\r\n").unwrap();
    Response {
        status: head.split(' ').nth(1).unwrap().parse().unwrap(),
        body: body.to_owned(),
    }
}
