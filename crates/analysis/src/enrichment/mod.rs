pub mod mummichog;
