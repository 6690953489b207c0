@echo off
rem Double-click this file to install or upgrade Charlie XL. It finds a Python, and bootstrap.py does the rest.
setlocal DisableDelayedExpansion
title Install Charlie XL
set "BOOTSTRAP=%~dp0charlie_xl\excel\setup\bootstrap.py"
set "STATUS=1"
set "FOUND="
set "FLAG="
if not exist "%BOOTSTRAP%" goto not_extracted

rem Python's own installer leaves PATH alone unless it is asked, so its usual folders are tried too.
call :try py.exe -3
call :try_under "%LOCALAPPDATA%\Programs\Python" Python3
call :try_under "%LOCALAPPDATA%\Python" pythoncore-3
call :try_under "%ProgramFiles%" Python3
call :try python.exe
if not defined FOUND goto no_python

"%FOUND%" %FLAG% -I -X utf8 "%BOOTSTRAP%"
set "STATUS=%ERRORLEVEL%"
goto finish

:not_extracted
echo This file needs the rest of the Charlie XL folder. Right-click the zip file, choose Extract All, and double-click this file in the new folder.
goto finish

:no_python
echo Install Python 3.11 or later from https://www.python.org/downloads/ (not from the Microsoft Store), and double-click this file again.

:finish
echo.
pause
exit /b %STATUS%

:try_under
if not exist "%~1" exit /b
pushd "%~1"
for /d %%D in (%2*) do call :try "%~1\%%D\python.exe"
popd
exit /b

:try
rem Given arguments, the Store's stand-in for python.exe fails without opening the Store.
if defined FOUND exit /b
"%~1" %2 -I "%BOOTSTRAP%" --check <nul >nul 2>nul
if not "%ERRORLEVEL%"=="0" exit /b
set "FOUND=%~1"
set "FLAG=%2"
exit /b
