; The per-user installer, which needs no administrator. packaging/build.py compiles it.
; /S installs silently, and /D=FOLDER, given last, chooses the folder.

!ifdef AMD64
  Target amd64-unicode
!else
  Unicode true
!endif
!include LogicLib.nsh
!include MUI2.nsh
!include WinVer.nsh
!include x64.nsh

; Updates find the installed copy by this key, so it never changes.
!define APP_KEY "Software\Microsoft\Windows\CurrentVersion\Uninstall\regdesk"
!define TYPE_KEY "Software\Classes\regdesk.Workspace"
!define WINDOW "regdesk-window.exe"
!define CANNOT_INSTALL 2

Name "regdesk"
BrandingText "regdesk ${VERSION}"
OutFile "${TARGET}"
RequestExecutionLevel user
ManifestDPIAware true
SetCompressor /SOLID lzma
InstallDir "$LOCALAPPDATA\Programs\regdesk"
InstallDirRegKey HKCU "${APP_KEY}" "InstallLocation"
VIProductVersion "${VERSION}.0"
VIAddVersionKey "ProductName" "regdesk"
VIAddVersionKey "FileDescription" "regdesk installer"
VIAddVersionKey "FileVersion" "${VERSION}"
VIAddVersionKey "LegalCopyright" ""

!define MUI_ICON "${ICON}"
!define MUI_UNICON "${ICON}"
!define MUI_WELCOMEPAGE_TEXT "This installs regdesk ${VERSION} for you alone, in place of any earlier version. It needs no administrator, and does not touch your workspaces."
!define MUI_FINISHPAGE_RUN "$INSTDIR\${WINDOW}"
!define MUI_UNCONFIRMPAGE_TEXT_TOP "regdesk and its scheduled daily runs will be removed. Your workspaces and preferences stay where they are."
!insertmacro MUI_PAGE_WELCOME
!insertmacro MUI_PAGE_DIRECTORY
!insertmacro MUI_PAGE_INSTFILES
!insertmacro MUI_PAGE_FINISH
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE "English"

; Sets $0 to 1 if this program of the installed copy runs, and so cannot be opened for writing.
!macro NoteIfRunning PROGRAM
  ${If} ${FileExists} "$INSTDIR\${PROGRAM}"
    ClearErrors
    FileOpen $1 "$INSTDIR\${PROGRAM}" a
    ${If} ${Errors}
      StrCpy $0 1
    ${Else}
      FileClose $1
    ${EndIf}
  ${EndIf}
!macroend

; Asks a running window to close, as its own close button would. Nothing is ever killed, and no
; file is touched while a copy runs.
!macro WaitUntilClosed
  StrCpy $2 0  ; seconds waited
  ${Do}
    StrCpy $0 0
    !insertmacro NoteIfRunning "${WINDOW}"
    !insertmacro NoteIfRunning "regdesk.exe"
    ${If} $0 = 0
      ${Break}
    ${ElseIf} $2 = 0
      ${If} ${Cmd} `MessageBox MB_OKCANCEL "regdesk is running, and will be asked to close." /SD IDOK IDCANCEL`
        SetErrorLevel ${CANNOT_INSTALL}
        Abort "Nothing was changed."
      ${EndIf}
      DetailPrint "Waiting for regdesk to close"
      nsExec::Exec '"$SYSDIR\taskkill.exe" /IM ${WINDOW}'
      Pop $1
    ${ElseIf} $2 >= 30
      ${If} ${Cmd} `MessageBox MB_RETRYCANCEL "regdesk is still running. Close it, or let its command finish." /SD IDCANCEL IDCANCEL`
        SetErrorLevel ${CANNOT_INSTALL}
        Abort "Nothing was changed."
      ${EndIf}
      StrCpy $2 0
    ${EndIf}
    Sleep 1000
    IntOp $2 $2 + 1
  ${Loop}
!macroend

!macro RefreshFileTypes
  System::Call "shell32::SHChangeNotify(i 0x08000000, i 0, p 0, p 0)"
!macroend

Function .onInit
  ${IfNot} ${RunningX64}
  ${OrIfNot} ${AtLeastWin10}
    MessageBox MB_ICONSTOP "regdesk needs 64-bit Windows 10 or later." /SD IDOK
    SetErrorLevel ${CANNOT_INSTALL}
    Quit
  ${EndIf}
FunctionEnd

Section
  !insertmacro WaitUntilClosed
  ; An older version's libraries must not mix with the new ones.
  ${If} ${FileExists} "$INSTDIR\${WINDOW}"
    RMDir /r "$INSTDIR\_internal"
  ${EndIf}
  SetOutPath "$INSTDIR"
  File /r "${BUNDLE}\*"
  WriteUninstaller "$INSTDIR\uninstall.exe"

  SetOutPath "$DOCUMENTS"  ; where the program starts
  CreateShortcut "$SMPROGRAMS\regdesk.lnk" "$INSTDIR\${WINDOW}"
  WriteRegStr HKCU "Software\Classes\.regdesk" "" "regdesk.Workspace"
  WriteRegStr HKCU "${TYPE_KEY}" "" "regdesk workspace"
  WriteRegStr HKCU "${TYPE_KEY}\DefaultIcon" "" "$INSTDIR\${WINDOW},0"
  WriteRegStr HKCU "${TYPE_KEY}\shell\open\command" "" '"$INSTDIR\${WINDOW}" "%1"'
  !insertmacro RefreshFileTypes

  WriteRegStr HKCU "${APP_KEY}" "DisplayName" "regdesk"
  WriteRegStr HKCU "${APP_KEY}" "DisplayVersion" "${VERSION}"
  WriteRegStr HKCU "${APP_KEY}" "DisplayIcon" "$INSTDIR\${WINDOW},0"
  WriteRegStr HKCU "${APP_KEY}" "InstallLocation" "$INSTDIR"
  WriteRegStr HKCU "${APP_KEY}" "UninstallString" '"$INSTDIR\uninstall.exe"'
  WriteRegStr HKCU "${APP_KEY}" "QuietUninstallString" '"$INSTDIR\uninstall.exe" /S'
  WriteRegDWORD HKCU "${APP_KEY}" "EstimatedSize" ${KILOBYTES}
  WriteRegDWORD HKCU "${APP_KEY}" "NoModify" 1
  WriteRegDWORD HKCU "${APP_KEY}" "NoRepair" 1
SectionEnd

; Only what was installed is removed, so a workspace that was saved in the folder stays.
Section Uninstall
  !insertmacro WaitUntilClosed
  ; The daily runs' tasks would fail each morning. An upgrade never comes here, and so keeps them.
  nsExec::ExecToLog '"$INSTDIR\regdesk.exe" daily --unschedule-all'
  Pop $0  ; Without Task Scheduler it fails, and regdesk is removed all the same.
  RMDir /r "$INSTDIR\_internal"
  Delete "$INSTDIR\regdesk.exe"
  Delete "$INSTDIR\${WINDOW}"
  Delete "$INSTDIR\THIRD-PARTY-NOTICES.txt"
  Delete "$INSTDIR\uninstall.exe"
  RMDir "$INSTDIR"
  Delete "$SMPROGRAMS\regdesk.lnk"
  DeleteRegKey HKCU "Software\Classes\.regdesk"
  DeleteRegKey HKCU "${TYPE_KEY}"
  DeleteRegKey HKCU "${APP_KEY}"
  !insertmacro RefreshFileTypes
SectionEnd
