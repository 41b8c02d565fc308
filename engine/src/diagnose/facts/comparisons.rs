//! Found in comparing two stored results.

use crate::diagnose::fact::{Phrase, facts, phrases};

phrases! {
    InTables { tables: Vec<String> }
        ", in {tables}"
        " ({tables})";
}

facts! {
    InputsDiffer { way: Phrase, files: Vec<String> } Note "inputs_differ" (files.len())
        "inputs that {way}: {files}"
        "{way} 입력 파일: {files}";
    SettingDiffers { name: String, was: String, is: String, only: Option<InTables> } Note "settings_differ" (1)
        "{name} was {was}, and is now {is}{only}"
        "{name} 설정이 {was}에서 {is}(으)로 바뀜{only}";
    SameProvenance {} Note "same_provenance" (0)
        "the inputs, settings and factors are the same"
        "입력 파일, 설정, 계수가 모두 같음";
    NoProvenance { file: String } Note "no_provenance" (1)
        "{file} does not say what it was made from, so inputs, settings and factors were not compared"
        "{file}에는 작성 이력이 없어 입력 파일, 설정, 계수를 비교하지 않음"
        help "Parquet and xlsx results say so, and so does a yearbook's folder";
}
