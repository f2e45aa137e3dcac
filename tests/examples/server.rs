//! An async server whose handler logs: `cargo test -p capture-tests --example server`.

use tokio::io::{AsyncBufReadExt, AsyncWriteExt, BufReader};
use tokio::net::{TcpListener, TcpStream};

async fn serve() -> std::io::Result<()> {
    let listener = TcpListener::bind("127.0.0.1:0").await?;
    tracing::info!(address = %listener.local_addr()?, "listening");
    loop {
        tokio::spawn(handle(listener.accept().await?.0));
    }
}

#[tracing::instrument(skip_all)]
async fn handle(stream: TcpStream) -> std::io::Result<()> {
    let (mut stream, mut request) = (BufReader::new(stream), String::new());
    stream.read_line(&mut request).await?;
    let (path, status) = (
        request.trim(),
        if request.trim() == "/" { 200 } else { 404 },
    );
    stream.write_all(format!("{status}\n").as_bytes()).await?;
    tracing::info!(path, status, "served");
    Ok(())
}

#[tokio::main]
async fn main() -> std::io::Result<()> {
    tracing_subscriber::fmt().init();
    serve().await
}

#[cfg(test)]
mod tests {
    use super::*;
    use capture_runtime::{LogCapture, Matcher, capture_logs};
    use std::time::Duration;

    const PATIENCE: Duration = Duration::from_secs(60);

    #[capture_logs(fail_on = "WARN")]
    #[tokio::test(flavor = "multi_thread")]
    async fn an_unknown_path_is_logged_with_its_status(logs: &LogCapture) -> std::io::Result<()> {
        tokio::spawn(serve());
        let listening = logs.wait_for_async("listening", PATIENCE).await;

        let mut client =
            TcpStream::connect(listening.field("address").unwrap().to_string()).await?;
        client.write_all(b"/missing\n").await?;

        let served = logs
            .wait_for_async(Matcher::info().in_span("handle"), PATIENCE)
            .await;
        assert_eq!(served.field("path").unwrap(), "/missing");
        assert_eq!(served.field("status").unwrap(), 404);
        Ok(())
    }
}
