pub mod measures;
