pub mod ridges;
