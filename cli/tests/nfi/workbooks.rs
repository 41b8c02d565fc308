//! Writes xlsx files, among them made-up ones in the Korean layout.

use std::io::{Cursor, Read, Write};

/// Each sheet's name, and its rows as lines of comma-separated cells.
pub type Sheets = Vec<(String, Vec<Vec<String>>)>;

pub fn sheet(name: &str, lines: &str) -> (String, Vec<Vec<String>>) {
    (name.to_owned(), lines.lines().map(|line| line.split(',').map(str::to_owned).collect()).collect())
}

pub fn xlsx(sheets: &Sheets, numbers_as_text: bool) -> Vec<u8> {
    let mut book = rust_xlsxwriter::Workbook::new();
    for (name, rows) in sheets {
        let sheet = book.add_worksheet().set_name(name).unwrap();
        for (row, column, cell) in
            (0..).zip(rows).flat_map(|(row, cells)| (0..).zip(cells).map(move |(column, cell)| (row, column, cell)))
        {
            match cell.parse::<f64>() {
                Ok(number) if numbers_as_text => sheet.write_string(row, column, format!("{number:?}")),
                Ok(number) => sheet.write_number(row, column, number),
                Err(_) => sheet.write_string(row, column, cell),
            }
            .unwrap();
        }
    }
    book.save_to_buffer().unwrap()
}

/// Sheets and columns in reverse, with a title and blank rows on top.
pub fn rearranged(mut sheets: Sheets) -> Sheets {
    sheets.reverse();
    for (_, rows) in &mut sheets {
        rows.iter_mut().for_each(|cells| cells.reverse());
        rows.splice(..0, [Vec::new(), vec!["국가산림자원조사".to_owned()], Vec::new()]);
    }
    sheets
}

/// The name and contents of each part of a workbook.
pub fn unpack(book: &[u8]) -> Vec<(String, Vec<u8>)> {
    let mut archive = zip::ZipArchive::new(Cursor::new(book)).unwrap();
    let part = |at| {
        let (mut part, mut contents) = (archive.by_index(at).unwrap(), Vec::new());
        part.read_to_end(&mut contents).unwrap();
        (String::from_utf8(part.name_raw().to_vec()).unwrap(), contents)
    };
    (0..zip::ZipArchive::new(Cursor::new(book)).unwrap().len()).map(part).collect()
}

pub fn pack(parts: &[(String, Vec<u8>)]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, contents) in parts {
        archive.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(contents).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

/// One cluster. Per hectare its three stocked subplots hold 40, 20 and 0 m³, and the centre 5 m³ dead.
pub fn korean(cycle: u32, province: &str) -> Sheets {
    let sheets = [
        (
            "일반정보",
            "집락번호,표본점번호,조사차기,조사연도,토지이용코드,조사가능여부,임상코드,표본점종류,시업내용\n10,101,C,Y,1,1,1,재조사,없음\n10,102,C,Y,1,1,1,재조사 시업,\n10,103,C,Y,1,1,2,위치변경,\n10,104,C,Y,3,1,,,",
        ),
        (
            "비산림면적",
            "표본점번호,조사차기,기본조사원 비산림면적,대경목조사원 비산림면적\n101,C,0,0\n102,C,20,20\n103,C,0,0\n104,C,40,40",
        ),
        (
            "임분조사표",
            "표본점번호,조사차기,광역시도,시도코드,시군구,시군구코드,영급코드,임종,소유\n101,C,P,,동해시,,4,천연림,국유림\n102,C,P,,동해시,,3,인공림,사유림\n103,C,P,,동해시,,0,천연림,사유림",
        ),
        (
            "임목조사표",
            "표본점번호,조사차기,번호,학명번호,수종명,침활구분,수목형태구분,흉고직경,수고,추정수고,추정간재적,대경목조사원내존재여부\n\
             101,C,1,14994,소나무,침엽수,교목,28,,1400,0.8,0\n101,C,2,6556,신갈나무,활엽수,교목,40,,1800,1.6,1\n\
             102,C,1,6505,붉가시나무,활엽수,교목,24,1200,,0.4,0\n102,C,2,1,진달래,활엽수,관목,6,,300,0.01,0",
        ),
        (
            "고사목조사표",
            "표본점번호,조사차기,번호,학명번호,수종명,직경,길이,재적,부후도코드,고사입목코드\n101,C,1,14994,소나무,20,650,0.2,2,0\n102,C,1,6556,신갈나무,20,650,0.2,1,3",
        ),
    ];
    let filled = |lines: &str| {
        lines
            .replace(",C,", &format!(",{cycle},"))
            .replace(",Y,", &format!(",{},", 1985 + 5 * cycle))
            .replace(",P,", &format!(",{province},"))
    };
    sheets.iter().map(|(name, lines)| sheet(name, &filled(lines))).collect()
}
