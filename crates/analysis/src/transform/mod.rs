pub mod compounds;
pub mod logged;
