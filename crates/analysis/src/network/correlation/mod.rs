pub mod spearman;
