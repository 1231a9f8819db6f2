"""Telling legacy code pages apart. Most bytes decode in several, so the test is whether the result looks like text."""

import re

# The syllables that make up nearly all Korean prose and place names. Chinese read as CP949 seldom lands on them.
_COMMON_HANGUL = frozenset(
    "가각간갈감갑강개객거건걸검것게격견결경계고곡곤골곳공과곽관광괴교구국군굴궁권귀규균그극근글금급기긴길김까끝"
    "나낙난날남납내너널네년녕노녹논농높뇌누는능니다단달담답당대댐더덕던데도독돈돌동되된두둔뒤드든들등디따때또"
    "라락란람랑래량러럼레려력련렬령례로록론료룡루류륜률르른를름릉리린림립마막만말망매맥머먼메면명모목몽묘무묵문물"
    "미민밀및바박반받발밤방배백버번벌범법베벽변별병보복본봉부북분불브블비빈빛사삭산살삼상새색생샘서석선설섬성세센"
    "소속손솔송쇄수숙순술숭스슬습승시식신실심십아악안알암압앙앞애액야약양어언얼엄업없었에엑여역연열염영예오옥온올옹"
    "와완왕왜외요용우운울움웅워원월위유육윤율으은을음읍응의이익인일임입있자작잔잠장재저적전절점접정제조족존종좌주죽"
    "준줄중즈증지직진질집차착찬참창채책처척천철첨청체초촌총최추축춘출충취측층치친칠침카칸커컬케코크키킬타탄탈탑탕태택"
    "터턴테토통퇴투트특티파판팔패퍼페편평폐포폭표푸풍프플피필하학한할함합항해했행향허험혁현혈협형혜호혼홍화확환활황"
    "회횡효후훈휴흑흥희히"
)
_SIGNS = frozenset("‰°±×÷·–—―‘’“”…→←↑↓∞≤≥§€µ²³®©«»\u00a0\u3000、。《》「」【】∼㎞㎜ⅠⅡⅢⅣⅤ")
_WESTERN_LETTERS = frozenset("àáâãäåæçèéêëìíîïñòóôõöøùúûüýÿßœšžÀÁÂÃÄÅÆÇÈÉÊËÌÍÎÏÑÒÓÔÕÖØÙÚÛÜŒŠŽºª")
# Header words so particular that one of them settles a text too short to judge otherwise.
_CHINESE_WORDS = ("坡", "里程", "半径", "起点", "北京", "南京", "公里", "长度", "名称", "高程", "分界")
_KOREAN_WORDS = ("구배", "거리", "속도", "역", "시점", "종점", "반경", "위치", "터널", "서울", "부산", "대전")
_ENOUGH_SYLLABLES = 4
_SAMPLE_BYTES = 1_000_000


def plausible_code_pages(content: bytes) -> list[str]:
    """Those of CP949, GBK and Windows-1252 in which `content` reads as text of that page's language."""
    sample = b"\n".join(line for line in content.split(b"\n") if not line.isascii())
    texts = {}
    for page, looks_right in (("cp949", _is_korean), ("gbk", _is_chinese), ("cp1252", _is_western)):
        try:
            text = sample.decode(page)[:_SAMPLE_BYTES]
        except UnicodeDecodeError:
            continue
        if looks_right(text):
            texts[page] = text
    if "cp949" in texts and "gbk" in texts:
        if _is_surely_korean(texts["cp949"]):
            del texts["gbk"]
        elif any(word in texts["gbk"] for word in _CHINESE_WORDS):
            del texts["cp949"]
    return list(texts)


def _letters(text: str) -> set[str]:
    """The characters that tell a language: neither ASCII, nor its full-width twin, nor a common sign."""
    return {char for char in set(text) if not char.isascii() and char not in _SIGNS and not "！" <= char <= "～"}


def _is_korean(text: str) -> bool:
    letters = _letters(text)
    # The rare syllables that CP949 adds to EUC-KR are what a Western accent before a letter decodes to.
    syllables = [char for char in letters if "가" <= char <= "힣" and len(char.encode("euc_kr")) == 2]
    return len(syllables) >= 0.9 * len(letters)


def _is_surely_korean(text: str) -> bool:
    letters = _letters(text)
    telling = len(letters) >= _ENOUGH_SYLLABLES or any(word in text for word in _KOREAN_WORDS)
    return telling and len(letters & _COMMON_HANGUL) >= 0.8 * len(letters)


def _is_chinese(text: str) -> bool:
    letters = _letters(text)
    # GB 2312 puts its 3,755 everyday characters under the lead bytes B0 to D7.
    everyday = [char for char in letters if b"\xb0" <= char.encode("gb2312", "ignore") < b"\xd8"]
    return len(everyday) >= 0.7 * len(letters)


def _is_western(text: str) -> bool:
    if not _letters(text) <= _WESTERN_LETTERS:
        return False
    # Accents come singly or in pairs inside Latin words. Asian text read this way gives runs, and capitals amid them.
    for run in re.finditer(r"[^\x00-\x7f\xa0«»‘’“”–—…]{2,}", text):
        around = text[max(run.start() - 1, 0) : run.end() + 1]
        if len(run[0]) > 3 or not re.search("[A-Za-z]", around) or not (run[0][1:].islower() or around.isupper()):
            return False
    return True
