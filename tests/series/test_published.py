"""Tables in the forms that ICES, FAO, ICCAT and VAST publish. All values are invented."""

import io

import numpy as np
import pandas as pd
import pytest

from fleetenv import InputError
from fleetenv.ingest.series.catch import read_total_catch
from fleetenv.ingest.series.given import TableFile
from fleetenv.ingest.series.indices import read_indices

FAO = "COUNTRY.UN_CODE,SPECIES.ALPHA_3_CODE,AREA.CODE,MEASURE,PERIOD,VALUE,STATUS"
FISHSTAT = (
    "Country (Name),ASFIS species (Name),FAO major fishing area (Name),Unit (Name),Unit,"
    "[2001],S,[2002],S"
)
ICCAT = "Species,Stock,YearC,Decade,Flag,GearGrp,CatchTypeCode,Qty_t"
VAST = "Category,Time,Stratum,Units,Estimate,Std. Error for Estimate,Std. Error for ln(Estimate)"
ICES = (
    "Year,Recruitment,High,Low,SSB,High,Low,Landings,F,High,Low"
    " / 2001,90,99,70,400,500,320,300,.3,.4,.2 / 2002,80,95,60,800,1000,640,500,.3,.4,.2"
)


@pytest.fixture(params=["DataFrame", "file"])
def table(request, tmp_path):
    def made(text):
        text = text.replace(" / ", "\n")
        (path := tmp_path / "table.csv").write_text(text, encoding="utf-8")
        return pd.read_csv(io.StringIO(text)) if request.param == "DataFrame" else path

    return made


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        (ICES, ""),
        ("Year,Trawl,Line,SSB,F / 2001,100,200,900,.3 / 2002,200,300,800,.4", ""),
        ("Year,Trawl,Line,TSB,F/Fmsy / 2001,100,200,900,.3 / 2002,200,300,800,.4", ""),
        ("Year,Catch (a),CV,Catch (b),CV / 2001,100,.1,200,.2 / 2002,200,.1,300,.2", ""),
        ("Year,D,F / 2001,100,200 / 2002,200,300", ""),
        ("Year,Hake trawl,Shrimp trawl / 2001,100,200 / 2002,200,300", ""),
        ("Year,Hake north,Hake south / 2001,100,200 / 2002,200,300", ""),
        ("Year,Belgium,France,Spain / 2001,+,300,<0.5 / 2002,100,400,0 0", ""),
        ("Year,Spain,Unallocated,Total / 2001,320,-20,300 / 2002,490,10,500", ""),
        ("Year,Catch (Mt) / 2001,300 F / 2002,500", "t"),
        (
            f"{FAO} / 516,HKC,47,Q_tlw,2001,100,A / 710,HKC,47,Q_tlw,2001,200,E"
            " / 710,HKC,47,Q_tlw,2002,500,A",
            "t",
        ),
        (
            f"{FISHSTAT} / Namibia,Hake,SE,Tonnes - live weight,TLW,100,E,0,N"
            " / Angola,Hake,SE,Tonnes - live weight,TLW,200,,500,"
            " / Totals - Tonnes - live weight,,,,,300,,500,",
            "t",
        ),
        (
            f"{ICCAT} / SWO,ATN,2001,2000,Spain,LL,L,90 / SWO,ATN,2001,2000,Spain,LL,DD,10"
            " / SWO,ATN,2001,2000,Spain,LL,DL,7 / SWO,ATN,2001,2000,Japan,LL,L,200"
            " / SWO,ATN,2002,2000,Spain,LL,L,500",
            "t",
        ),
    ],
)
def test_a_published_catch(table, text, unit):
    catch = read_total_catch(table(text))
    assert catch.by_year.to_dict() == {2001: 300, 2002: 500}
    assert catch.label() == unit


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Year,Hake,Monk,Total / 2001,100,20,120", "'Hake' seems to be a species"),
        ("Year,YFT,BET / 2001,100,20", "'YFT' seems to be a species"),
        ("Year,Trawl,Line,F (2-6) / 2001,100,20,.3", "a rate of mortality"),
        ("Year,Catch,Catch / 2001,100,20", "2 columns headed 'Catch'"),
        ("Year,Catch / 2001,<500 / 2002,900", "'<500', which is not a number"),
        (f"{ICCAT} / SWO,ATN,2001,2000,a,LL,L,9 / SWO,ATS,2001,2000,a,LL,L,9", "ATN and ATS"),
        (
            f"{FAO} / 516,HKC,47,Q_tlw,2001,100,A / 516,HKC,47,Q_tlw,2002,0,O"
            " / 710,HKC,47,Q_tlw,2002,500,A",
            "no catch of 516 for 2002",
        ),
        (
            f"{FISHSTAT} / a,Hake,SE,t,TLW,9,,0,... / b,Hake,SE,t,TLW,9,,9,",
            "no catch of a for 2002",
        ),
    ],
)
def test_a_published_catch_that_is_in_doubt(table, text, message):
    with pytest.raises(InputError, match=message):
        read_total_catch(table(text))


def test_a_small_catch_in_mt_is_not_converted_until_the_setting_says_how(table):
    catch = read_total_catch(table("Year,Catch (Mt) / 2001,1.5"))
    assert catch.label() == "Mt"
    assert [catch.tonnes(unit) for unit in ("t", "million t")] == [1, 1e6]
    with pytest.raises(InputError, match="metric tons, or million tonnes"):
        catch.tonnes()
    assert read_total_catch(table("Year,Catch (mt) / 2001,1.5")).tonnes() == 1


@pytest.mark.parametrize(
    "text",
    [
        f"{VAST} / c,2001,s,kg,400,46,.114 / c,2002,s,kg,800,91,.114",
        "Year,CPUE,Std CPUE,CV / 2001,7,400,.114 / 2002,9,800,.114",
        "Year,CPUE,sample_sd,n / 2001,400,456,100 / 2002,800,456,25",
        "Year,CPUE,SD,n,lower,upper / 2001,400,456,100,320,500 / 2002,800,456,25,640,1000",
        ICES.replace("SSB", "Biomass"),
        "Year,Landings,Low,Recruits,High,Low,Biomass,High"
        " / 2001,9000,700,900,990,320,400,500 / 2002,9000,700,800,950,640,800,1000",
    ],
)
def test_a_published_index(table, text):
    [rows] = read_indices(table(text)).tables.values()
    np.testing.assert_allclose(rows[["index", "se_log"]], [[400, 0.114], [800, 0.114]], atol=1e-3)


def test_each_index_has_the_error_that_follows_it(table):
    found = read_indices(table("Year,JPN LL,SE log,USA (kg/h),SE log / 2001,3,.1,5,.2")).tables
    assert {name: rows.se_log[0] for name, rows in found.items()} == {"JPN LL": 0.1, "USA": 0.2}


def test_a_named_column_has_its_own_limits(tmp_path):
    (path := tmp_path / "summary.csv").write_text(ICES.replace(" / ", "\n"))
    [rows] = read_indices(TableFile(path, columns={"index": "SSB"})).tables.values()
    np.testing.assert_allclose(rows.se_log, 0.114, atol=1e-3)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Year,CPUE,SD,n / 2001,100,80,300", "Head it sample_sd"),
        ("Year,CPUE,Variance,No. of hauls / 2001,100,80,300", "Head it sample_var"),
        ("Year,CPUE,sample_sd / 2001,100,80", "a column headed 'n'"),
        ("Year,cpue,cpue_std / 2001,1000,1.1", "standardised 'cpue', or its standard deviation"),
        ("Year,Mean CPUE,Std CPUE / 2001,100,80", "could each be the index"),
        ("Year,Stock,F / 2001,100,.3", "a rate of mortality"),
        ("Year,a,b,CV,CV / 2001,3,5,.1,.2", "2 columns headed 'CV'"),
        ("Year,Index,CV,Index,CV / 2001,3,.1,5,.2", "2 columns headed 'Index'"),
        (f"{VAST} / c,2001,N,kg,4,1,.2 / c,2001,S,kg,8,1,.1", "N and S as its Stratum"),
    ],
)
def test_a_published_index_that_is_in_doubt(table, text, message):
    with pytest.raises(InputError, match=message):
        read_indices(table(text))
