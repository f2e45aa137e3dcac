//! The staff's accounts. A real shop would keep password hashes in a database.

pub fn verify(user: &str, password: &str) -> bool {
    tracing::debug!(user, "verifying password");
    (user, password) == ("admin", "hunter2")
}
