//! Found in opening files.

use crate::diagnose::Error;
use crate::diagnose::fact::{facts, phrases};

phrases! {
    Twin { copy: String as "file", original: String as "file" }
        "{copy} is the same as {original}"
        "{copy} = {original}";
}

facts! {
    StrayFiles { files: Vec<String> as "file" } Note "stray_file" (files.len())
        "passed over as no part of the table: {files}"
        "표의 일부가 아니어서 읽지 않은 파일: {files}";
    UnfinishedFiles { files: Vec<String> as "file" } Grave "unfinished_file" (files.len())
        "passed over as empty or half copied: {files}"
        "비었거나 복사가 끝나지 않아 읽지 않은 파일: {files}"
        help "copy it again if its rows belong to the table, or remove it";
    RepeatedFiles { files: usize as "file", twins: Vec<Twin> } Grave "repeated_file" (*files)
        "the rows of {files} count twice: {twins}"
        "내용이 같아 중복 계산된 {files}: {twins}"
        help "remove the copies";
    DoubtfulEncoding { file: String as "file", table: &'static str } Warning "doubtful_encoding" (1)
        "{file} was read as Korean CP949, but its syllables are rare ones; it may be Chinese GBK"
        "{file}: CP949로 읽었으나 드문 음절이 많아 중국어 GBK일 수 있음"
        help "name its encoding under [tables.{table}] in inventory.toml: encoding = \"gbk\" or \"cp949\"";
    UnreadSheets { file: String as "file", table: &'static str, read: String, unread: Vec<String> }
        Grave "unread_sheet" (unread.len())
        "{file}: only sheet `{read}` was read, and not {unread}, which may hold more of the table"
        "{file}: 시트 `{read}`만 읽었으며, 같은 표로 보이는 {unread} 시트는 읽지 않음"
        help "name the sheets to read under [tables.{table}] in inventory.toml, as in sheet = [\"{read}\", …]";
    HiddenSheets { file: String as "file", sheets: Vec<String> } Note "hidden_sheet" (sheets.len())
        "{file}: passed over as hidden: sheet {sheets}"
        "{file}: 숨겨져 있어 읽지 않은 시트 {sheets}";
    ColumnBesideLookup { table: &'static str, column: String, lookup: String as "file" } Note "shared_name" (1)
        "{table}: `{column}` is its own column, and not that of {lookup}"
        "{table}: `{column}` 열은 참조표 {lookup}의 것이 아니라 표 자체의 것을 사용함";
    BadShapes { cause: Error, help: String } Warning "bad_shapes" (1)
        "there is no map, since {cause}"
        "regions.geojson을 읽을 수 없어 지도를 생략함"
        help "{help}";
    RegionsWithoutShape { regions: Vec<RegionWithoutShape> } Warning "region_without_shape" (regions.len())
        "the map has no shape for {regions}"
        "경계 자료가 없는 지역: {regions}"
        help "name each feature as its region is spelled in plots";
}

phrases! {
    RegionWithoutShape { region: String, near: Option<NearShape> }
        "{region}{near}"
        "{region}{near}";
    NearShape { shape: String }
        " (did you mean `{shape}`?)"
        " (비슷한 이름: `{shape}`)";
}
