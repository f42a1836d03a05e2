//! The AVX2 instructions that compute a vector, by the processor's names for them.

use iced_x86::Code;

/// The operands that an instruction takes.
#[derive(Clone, Copy, PartialEq)]
pub enum Form {
    Commutative,
    Binary,
    BinaryWithByte,
    Unary,
    UnaryWithByte,
    /// The operand is the low half of a register, or less.
    Widening,
    /// The result is a low half.
    Narrowing,
    /// The byte picks a half, which is the result or is replaced by the second operand.
    Extract,
    Insert,
    /// The third operand chooses between the other two.
    Blend,
}

impl Form {
    /// Which operand may be in memory.
    pub fn memory_operand(self) -> Option<usize> {
        match self {
            Form::Commutative | Form::Binary | Form::BinaryWithByte | Form::Blend => Some(1),
            Form::Unary | Form::Widening => Some(0),
            Form::UnaryWithByte | Form::Narrowing | Form::Extract | Form::Insert => None,
        }
    }
}

macro_rules! mnemonics {
    ($($form:ident: $($name:ident $code:ident),*;)*) => {
        #[allow(non_camel_case_types)]
        #[derive(Clone, Copy, Debug, PartialEq)]
        pub enum Mnemonic { $($($name,)*)* }

        impl Mnemonic {
            pub fn form(self) -> Form {
                match self { $($(Mnemonic::$name)|* => Form::$form,)* }
            }

            pub fn code(self) -> Code {
                match self { $($(Mnemonic::$name => Code::$code,)*)* }
            }
        }
    };
}

mnemonics! {
    Commutative:
        vpaddb VEX_Vpaddb_ymm_ymm_ymmm256, vpaddw VEX_Vpaddw_ymm_ymm_ymmm256,
        vpaddd VEX_Vpaddd_ymm_ymm_ymmm256, vpaddq VEX_Vpaddq_ymm_ymm_ymmm256,
        vpaddsb VEX_Vpaddsb_ymm_ymm_ymmm256, vpaddsw VEX_Vpaddsw_ymm_ymm_ymmm256,
        vpaddusb VEX_Vpaddusb_ymm_ymm_ymmm256, vpaddusw VEX_Vpaddusw_ymm_ymm_ymmm256,
        vpand VEX_Vpand_ymm_ymm_ymmm256, vpor VEX_Vpor_ymm_ymm_ymmm256,
        vpxor VEX_Vpxor_ymm_ymm_ymmm256, vpmullw VEX_Vpmullw_ymm_ymm_ymmm256,
        vpmulld VEX_Vpmulld_ymm_ymm_ymmm256, vpmuldq VEX_Vpmuldq_ymm_ymm_ymmm256,
        vpmuludq VEX_Vpmuludq_ymm_ymm_ymmm256, vpmulhw VEX_Vpmulhw_ymm_ymm_ymmm256,
        vpmulhuw VEX_Vpmulhuw_ymm_ymm_ymmm256, vpmaddwd VEX_Vpmaddwd_ymm_ymm_ymmm256,
        vpsadbw VEX_Vpsadbw_ymm_ymm_ymmm256, vpavgb VEX_Vpavgb_ymm_ymm_ymmm256,
        vpavgw VEX_Vpavgw_ymm_ymm_ymmm256, vpminsb VEX_Vpminsb_ymm_ymm_ymmm256,
        vpminsw VEX_Vpminsw_ymm_ymm_ymmm256, vpminsd VEX_Vpminsd_ymm_ymm_ymmm256,
        vpminub VEX_Vpminub_ymm_ymm_ymmm256, vpminuw VEX_Vpminuw_ymm_ymm_ymmm256,
        vpminud VEX_Vpminud_ymm_ymm_ymmm256, vpmaxsb VEX_Vpmaxsb_ymm_ymm_ymmm256,
        vpmaxsw VEX_Vpmaxsw_ymm_ymm_ymmm256, vpmaxsd VEX_Vpmaxsd_ymm_ymm_ymmm256,
        vpmaxub VEX_Vpmaxub_ymm_ymm_ymmm256, vpmaxuw VEX_Vpmaxuw_ymm_ymm_ymmm256,
        vpmaxud VEX_Vpmaxud_ymm_ymm_ymmm256, vpcmpeqb VEX_Vpcmpeqb_ymm_ymm_ymmm256,
        vpcmpeqw VEX_Vpcmpeqw_ymm_ymm_ymmm256, vpcmpeqd VEX_Vpcmpeqd_ymm_ymm_ymmm256,
        vpcmpeqq VEX_Vpcmpeqq_ymm_ymm_ymmm256, vaddps VEX_Vaddps_ymm_ymm_ymmm256,
        vaddpd VEX_Vaddpd_ymm_ymm_ymmm256, vmulps VEX_Vmulps_ymm_ymm_ymmm256,
        vmulpd VEX_Vmulpd_ymm_ymm_ymmm256;
    Binary:
        vpsubb VEX_Vpsubb_ymm_ymm_ymmm256, vpsubw VEX_Vpsubw_ymm_ymm_ymmm256,
        vpsubd VEX_Vpsubd_ymm_ymm_ymmm256, vpsubq VEX_Vpsubq_ymm_ymm_ymmm256,
        vpsubsb VEX_Vpsubsb_ymm_ymm_ymmm256, vpsubsw VEX_Vpsubsw_ymm_ymm_ymmm256,
        vpsubusb VEX_Vpsubusb_ymm_ymm_ymmm256, vpsubusw VEX_Vpsubusw_ymm_ymm_ymmm256,
        vpandn VEX_Vpandn_ymm_ymm_ymmm256, vpsllvq VEX_Vpsllvq_ymm_ymm_ymmm256,
        vpsrlvq VEX_Vpsrlvq_ymm_ymm_ymmm256, vpshufb VEX_Vpshufb_ymm_ymm_ymmm256,
        vpcmpgtb VEX_Vpcmpgtb_ymm_ymm_ymmm256, vpcmpgtw VEX_Vpcmpgtw_ymm_ymm_ymmm256,
        vpcmpgtd VEX_Vpcmpgtd_ymm_ymm_ymmm256, vpcmpgtq VEX_Vpcmpgtq_ymm_ymm_ymmm256,
        vpacksswb VEX_Vpacksswb_ymm_ymm_ymmm256, vpackssdw VEX_Vpackssdw_ymm_ymm_ymmm256,
        vpackuswb VEX_Vpackuswb_ymm_ymm_ymmm256, vpackusdw VEX_Vpackusdw_ymm_ymm_ymmm256,
        vsubps VEX_Vsubps_ymm_ymm_ymmm256, vsubpd VEX_Vsubpd_ymm_ymm_ymmm256,
        vdivps VEX_Vdivps_ymm_ymm_ymmm256, vdivpd VEX_Vdivpd_ymm_ymm_ymmm256,
        vminps VEX_Vminps_ymm_ymm_ymmm256, vminpd VEX_Vminpd_ymm_ymm_ymmm256,
        vmaxps VEX_Vmaxps_ymm_ymm_ymmm256, vmaxpd VEX_Vmaxpd_ymm_ymm_ymmm256;
    BinaryWithByte:
        vcmpps VEX_Vcmpps_ymm_ymm_ymmm256_imm8, vcmppd VEX_Vcmppd_ymm_ymm_ymmm256_imm8,
        vshufps VEX_Vshufps_ymm_ymm_ymmm256_imm8;
    Unary:
        vmovdqu VEX_Vmovdqu_ymm_ymmm256, vpabsb VEX_Vpabsb_ymm_ymmm256,
        vpabsw VEX_Vpabsw_ymm_ymmm256, vpabsd VEX_Vpabsd_ymm_ymmm256,
        vsqrtps VEX_Vsqrtps_ymm_ymmm256, vsqrtpd VEX_Vsqrtpd_ymm_ymmm256;
    UnaryWithByte:
        vpsllw VEX_Vpsllw_ymm_ymm_imm8, vpslld VEX_Vpslld_ymm_ymm_imm8,
        vpsllq VEX_Vpsllq_ymm_ymm_imm8, vpsrlw VEX_Vpsrlw_ymm_ymm_imm8,
        vpsrld VEX_Vpsrld_ymm_ymm_imm8, vpsrlq VEX_Vpsrlq_ymm_ymm_imm8,
        vpsraw VEX_Vpsraw_ymm_ymm_imm8, vpsrad VEX_Vpsrad_ymm_ymm_imm8,
        vroundps VEX_Vroundps_ymm_ymmm256_imm8, vroundpd VEX_Vroundpd_ymm_ymmm256_imm8,
        vpermq VEX_Vpermq_ymm_ymmm256_imm8;
    Widening:
        vpmovzxbw VEX_Vpmovzxbw_ymm_xmmm128, vpmovzxbd VEX_Vpmovzxbd_ymm_xmmm64,
        vpmovzxbq VEX_Vpmovzxbq_ymm_xmmm32, vpmovzxwd VEX_Vpmovzxwd_ymm_xmmm128,
        vpmovzxwq VEX_Vpmovzxwq_ymm_xmmm64, vpmovzxdq VEX_Vpmovzxdq_ymm_xmmm128,
        vpmovsxbw VEX_Vpmovsxbw_ymm_xmmm128, vpmovsxbd VEX_Vpmovsxbd_ymm_xmmm64,
        vpmovsxbq VEX_Vpmovsxbq_ymm_xmmm32, vpmovsxwd VEX_Vpmovsxwd_ymm_xmmm128,
        vpmovsxwq VEX_Vpmovsxwq_ymm_xmmm64, vpmovsxdq VEX_Vpmovsxdq_ymm_xmmm128,
        vpbroadcastb VEX_Vpbroadcastb_ymm_xmmm8, vpbroadcastw VEX_Vpbroadcastw_ymm_xmmm16,
        vpbroadcastd VEX_Vpbroadcastd_ymm_xmmm32, vpbroadcastq VEX_Vpbroadcastq_ymm_xmmm64,
        vcvtps2pd VEX_Vcvtps2pd_ymm_xmmm128;
    Narrowing:
        vcvtpd2ps VEX_Vcvtpd2ps_xmm_ymmm256;
    Extract:
        vextracti128 VEX_Vextracti128_xmmm128_ymm_imm8;
    Insert:
        vinserti128 VEX_Vinserti128_ymm_ymm_xmmm128_imm8;
    Blend:
        vpblendvb VEX_Vpblendvb_ymm_ymm_ymmm256_ymm;
}
