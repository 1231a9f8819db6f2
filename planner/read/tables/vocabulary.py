"""The words that tables use, in English, French, German, Korean and Chinese. Case, accents and spacing are ignored."""

import re
import unicodedata


def fold(text: str) -> str:
    """Only the letters, digits and unit signs, in lower case and without accents."""
    if text.isascii():
        return re.sub(r"[^a-z0-9%]", "", text.lower())
    bare = "".join(char for char in unicodedata.normalize("NFKD", text) if not unicodedata.combining(char))
    return re.sub(r"[^\w%‰°∞]|_", "", unicodedata.normalize("NFC", bare).casefold())


def words(text: str) -> list[str]:
    return [fold(word) for word in text.split()]


def meanings(spellings: dict[str, str]) -> dict[str, str]:
    return {word: meaning for meaning, text in spellings.items() for word in words(f"{fold(meaning)} {text}")}


def _paired(first: str, second: str) -> str:
    return " ".join(f"{a}{b} {b}{a}" for a in first.split() for b in second.split())


_START = (
    "from start begin beginning starting de du début de_début origine von ab anfang anfangs beginn "
    "시점 시작 기점 起点 起始 开始 起"
)
_END = "to end ending finish until à au fin de_fin bis ende 종점 종료 끝 终点 终止 结束 止 终"
_CENTRE = "centre center middle midpoint milieu axe mitte 중심 중앙 中心"
_POSITION = (
    "distance_from_start distance_from_origin distance_along "
    "chainage ch position pos location distance dist stationing sta mileage milepost kilometrage kilometre_point "
    "kilometre_post kp pk point_kilométrique abscisse kilometrierung stationierung streckenkilometer strecken_km lage "
    "위치 거리 누가거리 누적거리 키로정 킬로정 거리정 측점 里程 公里标 位置 桩号 里程标"
)
_HEIGHT = (
    "height elevation elev altitude level rail_level z cote höhe schienenhöhe "
    "표고 고도 높이 계획고 高程 标高 海拔 轨面高程 轨面标高"
)
STATION = "station stop gare arrêt bahnhof haltestelle halt betriebsstelle 역 정거장 车站 站"
NEUTRAL = "neutral_section neutral phase_break section_neutre schutzstrecke trennstelle 절연구간 사구간 分相 电分相"
_PLATFORM = "platform quai bahnsteig 승강장 站台"
_THING = f"zone section curve tunnel bridge courbe bogen abschnitt 구간 곡선 터널 曲线 坡段 隧道 区段 {NEUTRAL} "
_THING += _PLATFORM
_NAME = "name nom libellé bezeichnung 이름 명칭 명 名称 名"
_KIND = "kind type nature art typ 종류 유형 类型"
_EQUIPMENT = "element object equipment asset item signal 信号点 信号机 设备"
_LENGTH = "length len longueur länge 길이 연장 长度 长"

ROLES = meanings(
    {
        "from": f"{_START} {_paired(_START, f'{_POSITION} {_THING} station point')} 入口里程 进口里程",
        "to": f"{_END} {_paired(_END, f'{_POSITION} {_THING} station point')} 出口里程",
        "at": f"{_POSITION} {_paired(f'{STATION} boundary marker signal', _POSITION)} 变坡点 变坡点里程 分界点里程",
        "centre": f"{_CENTRE} {_paired(_CENTRE, f'{_POSITION} {NEUTRAL} {STATION} {_PLATFORM}')} "
        "车站中心里程 分相中心里程",
        "length": f"{_LENGTH} {_paired(_LENGTH, _THING)} 坡长",
        "gradient": "grade grad slope incline pente déclivité rampe pente_rampe rampe_pente neigung längsneigung "
        "steigung gradiente 구배 기울기 경사 경사도 종단구배 종단기울기 坡度 坡率 坡度值 纵坡",
        "sense": "rise_fall rising_falling 상하 坡向 上下坡",
        "height": _HEIGHT,
        "from_height": _paired(_START, _HEIGHT),
        "to_height": _paired(_END, _HEIGHT),
        "speed": "speed_limit limit diverging_speed turnout_speed 侧向速度 "
        "line_speed max_speed maximum_speed permitted_speed permissible_speed v v_max "
        "vitesse vitesse_limite vitesse_max vitesse_maximale limite_de_vitesse limitation geschwindigkeit "
        "höchstgeschwindigkeit zulässige_geschwindigkeit v_zul vzg 속도 제한속도 속도제한 최고속도 "
        "限速 限速值 速度 限制速度 允许速度 最高速度",
        "direction": "dir sens richtung fahrtrichtung 방향 상하선 方向 行别",
        "radius": "r curve_radius rayon rayon_de_courbure bogenradius halbmesser 반경 곡선반경 반지름 半径 曲线半径",
        "hand": "curve_direction side turn côté bogenrichtung 곡선방향 曲线方向 偏向 左右",
        "cant": "applied_cant superelevation dévers überhöhung ueberhoehung 캔트 超高",
        "name": f"{_NAME} label {_paired(_NAME, _THING)} zone",
        "station": f"{STATION} {_paired(_NAME, STATION)} nom_de_la_gare nom_de_gare bahnhofsname stationsname",
        "dwell": "dwell_time stop_time temps_d'arrêt durée_d'arrêt stationnement haltezeit "
        "정차시간 정차시분 停站时间 停车时间 停站时分",
        "rule": "règle regel 규칙 规则",
        "max_circuit": "max_circuit_length max_track_circuit maximum_circuit_length",
        "run_up": "",
        "protection": "protection_distance",
        "trains": "applies_to for_trains",
        "loops": "loop platform_loops 待避线 대피선",
        "kind": f"{_KIND} {_paired(_KIND, _EQUIPMENT)} {_paired('type_of', _EQUIPMENT)}",
        "back": f"{_paired('back bk incoming', f'{_POSITION} station')} 断链前里程 断前里程 改前里程 来向里程 파정전",
        "ahead": f"{_paired('ahead ah outgoing', f'{_POSITION} station')} 断链后里程 断后里程 改后里程 去向里程 파정후",
        "track": "track_name track_id track_no track_number voie gleis 선로 궤도 股道 线别",
        "line": "running_line",
        "break": "是否长链 是否断链 长链 断链 파정",
    }
)

# Beside a known word, each of these makes a header mean something else: "Cant deficiency", "Station no."
ANOTHER_QUANTITY = frozenset(
    words(
        "deficiency excess equilibrium equivalent compensated vertical transition spiral clothoid tangent change "
        "difference diff delta previous prev next last old former average mean avg cumulative total accumulated no nr "
        "num number id code index count offset lateral horizontal error rate ratio factor time date train braking "
        "fall falling downhill gefälle 下坡 하구배 "
        "sighting sight approach between spacing insuffisance raccordement moyenne numéro fehlbetrag übergangsbogen "
        "ausrundung nummer 欠 竖 缓和 缓 平均 累计 换算 差 号码 编号 序号 切线 부족 완화 종곡선 평균 번호 환산"
    )
)
FOREIGN_UNITS = frozenset(words("° deg degree degrees gon rad knots kt cm dm hm h hours fps"))

_LENGTH_UNITS = meanings(
    {
        "m": "metre metres meter meters 米 미터",
        "km": "kilometre kilometres kilometer kilometers 公里 千米",
        "ft": "feet foot",
        "miles": "mi mile",
        "miles.chains": "m.ch mi.ch miles_and_chains",
        "chains": "ch",
        "yards": "yd yds",
    }
)
UNITS = {
    "chainage": _LENGTH_UNITS,
    "length": {word: unit for word, unit in _LENGTH_UNITS.items() if unit != "miles.chains"},
    "gradient": meanings(
        {
            "permille": "‰ per_mil per_mill pro_mille pour_mille mm/m m/km o/oo 0/00 1/1000 %o %0 "
            "퍼밀 천분율 千分率 千分比",
            "percent": "% pct prozent pour_cent 퍼센트 百分比",
            "1 in n": "1_in 1_in_x 1:n 1:x one_in",
            "fraction": "m/m",
        }
    ),
    "speed": meanings({"km/h": "kph kmph km/hr 公里/小时 千米/小时", "mph": "mi/h", "m/s": "mps"}),
    "cant": meanings({"mm": "毫米", "m": "", "inches": "in inch"}),
    "time": meanings({"s": "sec secs seconds secondes sekunden 초 秒", "min": "mins minutes minuten 분 分 分钟"}),
}
QUANTITIES = {
    **dict.fromkeys(("from", "to", "at", "centre", "station", "back", "ahead"), "chainage"),
    **dict.fromkeys(("length", "height", "from_height", "to_height", "radius", "max_circuit", "run_up"), "length"),
    **{"protection": "length", "gradient": "gradient", "speed": "speed", "cant": "cant", "dwell": "time"},
}

# Up and down, 상행 and 上行 are left out: which way they run along the chainage differs from railway to railway.
DIRECTIONS = meanings(
    {
        "forward": "forwards rising increasing croissant steigend 정방향 正向",
        "reverse": "backward backwards falling decreasing décroissant fallend 역방향 反向",
        "both": "all both_directions les_deux beide 양방향 상하행 双向 上下行",
    }
)
SENSES = meanings(
    {
        "rising": "r rise uphill ascending rampe montée steigung 상구배 오르막 上坡",
        "falling": "f fall downhill descending pente descente gefälle 하구배 내리막 下坡",
        "level": "l flat palier horizontal eben 수평 평탄 平 平坡 ∞",
    }
)
HANDS = meanings({"left": "l lh g gauche links 좌 左 左偏", "right": "r rh d droite rechts 우 右 右偏"})
RULES = meanings({"no_joint": "", "no_stand": "", "neutral": NEUTRAL, "none": ""})
TURNOUTS = meanings(
    {
        "turnout": "points switch aiguille aiguillage weiche 분기기 道岔",
        "crossover": "scissors scissors_crossover communication bretelle "
        "gleisverbindung überleitstelle 건넘선 渡线 交叉渡线",
    }
)
STRAIGHT = frozenset(words("straight tangent inf infinity ∞ alignement gerade 직선 直线"))
ALL_TRACKS = frozenset(word for word, meaning in DIRECTIONS.items() if meaning == "both") | {"", "alltracks"}
NO = frozenset(words("0 no n false non nein 否 无 아니오"))
TOTALS = frozenset(words("total totals sum subtotal somme summe gesamt 합계 계 合计 总计"))

# Parts of a sheet's name, tried in this order: "Speed profile" holds limits, and "Vertical curves" no curves of ours.
SHEETS = {
    "chain_breaks": words("chain_break chainage_break equation fehlstation kilometersprung 断链 长短链 파정"),
    "other": words("vertical_curve 竖曲线 종곡선 ausrundung"),
    "turnouts": words("turnout crossover aiguill weiche 분기기 道岔 渡线"),
    "speed_limits": words("speed limit vitesse geschwindigkeit 속도 限速 速度"),
    "gradients": words("gradient slope profil pente déclivité neigung steigung 구배 기울기 종단 坡 纵断面"),
    "curves": words("curve courbe bogen kurve radien 곡선 曲线"),
    "zones": words(f"zone tunnel bridge viaduc brücke 터널 교량 隧道 桥 {NEUTRAL}"),
    "stations": words(
        "station stops platform quais bahnsteig 승강장 站台 gare arrêt bahnhof haltestelle 정거장 车站 站点"
    ),
}
