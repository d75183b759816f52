//! Compiles the AVX-512 kernels where the compiler has the intrinsics (Rust 1.89 and later), and
//! the NEON kernels for 64-bit ARM.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-check-cfg=cfg(avx512, neon)");
    let target = |key: &str| std::env::var(format!("CARGO_CFG_TARGET_{key}")).unwrap_or_default();
    if target("ARCH") == "x86_64" && version_check::is_min_version("1.89.0") == Some(true) {
        println!("cargo::rustc-cfg=avx512");
    }
    let has_neon = target("FEATURE").split(',').any(|feature| feature == "neon");
    if target("ARCH") == "aarch64" && target("ENDIAN") == "little" && has_neon {
        println!("cargo::rustc-cfg=neon");
    }
}
