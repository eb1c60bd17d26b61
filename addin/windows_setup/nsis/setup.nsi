; The Windows installer. addin/package.py stages its files and writes facts.nsh.
;
; The new copy is unpacked beside the old one and tried. Only then do the two change places, and
; they change back if the add-in cannot be written.

; NSIS for Windows makes only 32-bit installers. They install the same files, but need a 32-bit Wine.
!if /FileExists "${NSISDIR}\Stubs\zlib-amd64-unicode"
  Target amd64-unicode
!else
  Target x86-unicode
!endif

!include LogicLib.nsh
!include MUI2.nsh
!include WinVer.nsh
!include x64.nsh
!include facts.nsh
!include common.nsh

Name "maintopt ${VERSION}"
OutFile "installer.exe"
BrandingText " "
RequestExecutionLevel user
ManifestDPIAware true
SetCompressor zlib
AllowSkipFiles off
InstallDir "$LOCALAPPDATA\Programs\maintopt"
InstallDirRegKey HKCU "${APPS_KEY}" InstallLocation

!define MUI_ICON "maintopt.ico"
!define MUI_UNICON "maintopt.ico"
!define MUI_LICENSEPAGE_TEXT_BOTTOM "maintopt is installed for you alone, and needs no administrator. Close Excel before you go on."
!insertmacro MUI_PAGE_LICENSE "licence.txt"
!define MUI_PAGE_CUSTOMFUNCTION_PRE SkipIfInstalled
!insertmacro MUI_PAGE_DIRECTORY
!insertmacro MUI_PAGE_INSTFILES
!define MUI_FINISHPAGE_TITLE "maintopt is installed"
!define MUI_FINISHPAGE_TEXT "Start Excel, and look for the maintopt tab. If Excel is open, close it first.$\r$\n$\r$\nThe templates are in the Start menu, under maintopt."
!define MUI_FINISHPAGE_RUN
!define MUI_FINISHPAGE_RUN_TEXT "Open a first workbook: a plan from work orders"
!define MUI_FINISHPAGE_RUN_FUNCTION OpenFirstWorkbook
!insertmacro MUI_PAGE_FINISH
!define MUI_UNCONFIRMPAGE_TEXT_TOP "This removes maintopt, also from Excel and LibreOffice. Your workbooks stay."
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE English

VIProductVersion "${NUMERIC_VERSION}"
VIAddVersionKey ProductName "maintopt"
VIAddVersionKey ProductVersion "${VERSION}"
VIAddVersionKey FileVersion "${VERSION}"
VIAddVersionKey FileDescription "maintopt setup"
VIAddVersionKey LegalCopyright "The maintopt authors; MIT licence"

!define START_MENU_CODE "-m maintopt_addin.windows.start_menu"
!define NOTHING_CHANGED "maintopt ${VERSION} was not installed, and any earlier version is as it was."

Var Earlier ; the folder of an installed copy, or nothing

!define UN ""
!insertmacro SharedFunctions

Function .onInit
  Call RunAlone
  ${IfNot} ${AtLeastWin10}
  ${OrIf} ${IsNativeIA32}
    !insertmacro Stop ${FAILED} "maintopt needs 64-bit Windows 10 or later. Excel may be 32-bit or 64-bit."
  ${EndIf}
  ReadRegStr $Earlier HKCU "${APPS_KEY}" InstallLocation
  ${IfNot} ${FileExists} "$Earlier\${RUNTIME}\python.exe"
    StrCpy $Earlier ""
  ${ElseIf} $Earlier != $INSTDIR
    !insertmacro Stop ${FAILED} "maintopt is installed in $Earlier. To move it, uninstall it first."
  ${EndIf}
FunctionEnd

Function SkipIfInstalled
  ${IfThen} $Earlier != "" ${|} Abort ${|}
FunctionEnd

Function OpenFirstWorkbook
  Exec '"${LIVE}\pythonw.exe" ${START_MENU_CODE} new plan-from-work-orders'
FunctionEnd

Function Unpack
  StrLen $0 "$INSTDIR"
  ${If} $0 > ${LONGEST_FOLDER}
    !insertmacro Stop ${FAILED} "The folder's path is too long for Windows. Choose one of at most ${LONGEST_FOLDER} characters."
  ${EndIf}
  ; An earlier setup may have been cut off.
  ${IfNot} ${FileExists} "${LIVE}\*.*"
    Rename "${OLD}" "${LIVE}"
  ${EndIf}
  RMDir /r "${OLD}"
  RMDir /r "${NEW}"
  ClearErrors
  CreateDirectory "${NEW}"
  ${If} ${Errors}
    !insertmacro Stop ${FAILED} "Cannot write in $INSTDIR. Choose a folder of your own. ${NOTHING_CHANGED}"
  ${EndIf}
  DetailPrint "Unpacking..."
  SetDetailsPrint none
  SetOutPath "${NEW}"
  File /r "${RUNTIME}\*"
  SetOutPath "$INSTDIR" ; Windows cannot rename the current folder
  SetDetailsPrint both
FunctionEnd

Function Rehearse
  DetailPrint "Trying the new copy; this can take a minute..."
  !insertmacro Python "${NEW}" rehearse
  ${If} $Outcome != 0
    !insertmacro Stop ${FAILED} "${NOTHING_CHANGED} $Message"
  ${EndIf}
FunctionEnd

Function ChangePlaces
  ${If} ${FileExists} "${LIVE}\*.*"
    !insertmacro Move "${LIVE}" "${OLD}"
    ${If} $Outcome != 0
      !insertmacro Stop ${IN_USE} "A program is using ${LIVE}. Close it, and try again. ${NOTHING_CHANGED}"
    ${EndIf}
  ${EndIf}
  !insertmacro Move "${NEW}" "${LIVE}"
  ${If} $Outcome != 0
    !insertmacro Move "${OLD}" "${LIVE}"
    !insertmacro Stop ${IN_USE} "A program, perhaps a virus scanner, is using ${NEW}. Try again. ${NOTHING_CHANGED}"
  ${EndIf}
FunctionEnd

Function Register
  DetailPrint "Adding maintopt to Excel..."
  ClearErrors
  CreateDirectory "$INSTDIR\bin"
  SetOverwrite try
  File "/oname=${COMMAND}" "maintopt.exe"
  SetOverwrite on
  WriteUninstaller "${UNINSTALLER}"
  ${If} ${Errors}
    StrCpy $Outcome 1
    StrCpy $Message "Cannot write in $INSTDIR."
  ${Else}
    !insertmacro Python "${LIVE}" register
  ${EndIf}
  ${If} $Outcome != 0
    !insertmacro Move "${LIVE}" "${NEW}"
    ${If} ${FileExists} "${OLD}\*.*"
      !insertmacro Move "${OLD}" "${LIVE}"
    ${EndIf}
    !insertmacro Stop ${FAILED} "${NOTHING_CHANGED} $Message"
  ${ElseIf} $Message != ""
    Call Tell
    MessageBox MB_OK|MB_ICONINFORMATION "$Message" /SD IDOK
  ${EndIf}
  Call AnnouncePath
FunctionEnd

!macro Shortcut title python arguments summary
  CreateShortcut /NoWorkingDir "${MENU}\${title}.lnk" "${LIVE}\${python}" "${START_MENU_CODE} ${arguments}" \
    "${LIVE}\maintopt.ico" 0 SW_SHOWNORMAL "" "${summary}"
!macroend

!macro TemplateShortcut name title summary
  !insertmacro Shortcut "New workbook - ${title}" pythonw.exe "new ${name}" "${summary}"
!macroend

Function AddToStartMenu
  Call RemoveShortcuts
  CreateDirectory "${MENU}"
  !insertmacro EachTemplate TemplateShortcut
  !insertmacro Shortcut "Check maintopt (doctor)" python.exe "doctor" "Checks the installation, and gives the mend for each fault"
  !insertmacro Shortcut "Check maintopt in Excel" python.exe "doctor --excel" "Also starts Excel, and tries the formulas and buttons in it"
FunctionEnd

Function AddToApps
  WriteRegStr HKCU "${APPS_KEY}" DisplayName "maintopt"
  WriteRegStr HKCU "${APPS_KEY}" DisplayVersion "${VERSION}"
  WriteRegStr HKCU "${APPS_KEY}" Publisher "The maintopt authors"
  WriteRegStr HKCU "${APPS_KEY}" DisplayIcon "${LIVE}\maintopt.ico"
  WriteRegStr HKCU "${APPS_KEY}" InstallLocation "$INSTDIR"
  WriteRegStr HKCU "${APPS_KEY}" UninstallString '"${UNINSTALLER}"'
  WriteRegStr HKCU "${APPS_KEY}" QuietUninstallString '"${UNINSTALLER}" /S'
  WriteRegDWORD HKCU "${APPS_KEY}" EstimatedSize ${KILOBYTES}
  WriteRegDWORD HKCU "${APPS_KEY}" NoModify 1
  WriteRegDWORD HKCU "${APPS_KEY}" NoRepair 1
FunctionEnd

Section
  AddSize ${KILOBYTES} ; NSIS counts no file that a function unpacks
  Call RequireClosed
  Call Unpack
  Call Rehearse
  Call RequireClosed ; again, since that took a while
  Call ChangePlaces
  Call Register
  Call AddToStartMenu
  Call AddToApps
  SetDetailsPrint none
  RMDir /r "${OLD}"
SectionEnd

Function .onInstFailed
  ${If} $Message == "" ; NSIS itself gave up
    StrCpy $Message "The files could not be unpacked into $INSTDIR; the disk may be full. ${NOTHING_CHANGED}"
    Call Tell
  ${EndIf}
  SetOutPath "$TEMP"
  RMDir /r "${NEW}"
  ${IfNot} ${FileExists} "${LIVE}\*.*"
  ${AndIfNot} ${FileExists} "${OLD}\*.*"
    Call RemoveOuterFiles
  ${EndIf}
FunctionEnd

!define /redef UN "un."
!insertmacro SharedFunctions

Function un.onInit
  Call un.RunAlone
FunctionEnd

Section Uninstall
  Call un.RequireClosed
  !insertmacro Python "${LIVE}" unregister
  ${If} $Outcome == ${IN_USE}
    !insertmacro Stop ${IN_USE} "$Message"
  ${EndIf}
  ; A damaged Python has removed nothing, and must not keep the rest installed.
  Delete "${ADDIN}"
  Call un.AnnouncePath
  Call un.RemoveShortcuts
  SetDetailsPrint none
  SetOutPath "$TEMP"
  RMDir /r "${LIVE}"
  RMDir /r "${NEW}"
  RMDir /r "${OLD}"
  SetDetailsPrint both
  ${If} ${FileExists} "${LIVE}\*.*"
    !insertmacro Stop ${IN_USE} "A program is using files in ${LIVE}. Close it, and uninstall again."
  ${EndIf}
  DeleteRegKey HKCU "${APPS_KEY}"
  Call un.RemoveOuterFiles
SectionEnd
